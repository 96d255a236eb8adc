#pragma once

#include <span>
#include <vector>

#include "localmdp/proof/discounted/discounted_bounds.hpp"

namespace localmdp {

/// The frontier, if the region has links.
std::vector<StateId> linked_frontier(const Region& region);
void follow_links(DiscountedBounds& bounds, std::span<const StateId> frontier);

/// Gauss-Seidel sweeps of backups. They keep each member's critical control: the one that is tight
/// in (L).
class Sweeps {
 public:
  using Index = Region::Index;

  explicit Sweeps(DiscountedBounds& bounds) : bounds_(bounds), region_(bounds.region()) {}

  /// To be called after the region has grown. Returns the first member that is new.
  Index catch_up();

  /// Backs up the members from `first` on, the newest first. Returns the sum of the largest moves
  /// of a lower and of an upper bound.
  double over_members(Index first = 0);
  /// Backs up these members, in this order.
  void over(std::span<const Index> members);
  /// Backs up these states, from the last to the first.
  void over_states(std::span<const StateId> states);

  /// By member.
  std::span<const Index> critical() const { return critical_; }

 private:
  class Pass;

  DiscountedBounds& bounds_;
  const Region& region_;
  std::vector<Index> critical_;
};

}  // namespace localmdp
