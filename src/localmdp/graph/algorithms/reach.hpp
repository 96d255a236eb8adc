#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"

namespace localmdp {

/// The states to which a policy leads from the start. The policy is one row for each of the first
/// members.
class Reach {
 public:
  using Index = Region::Index;

  /// Its time grows with the states that are reached, and not with the region.
  void find(const Region& region, std::span<const Index> rows);

  /// As `find`, but in no order. That is faster as many rows are loaded at once.
  void find_unordered(const Region& region, std::span<const Index> rows);

  bool holds(StateId state) const { return state < reached_.size() && reached_[state]; }
  /// Successors come first, as far as cycles allow.
  std::span<const Index> members() const { return members_; }
  /// The states without a row that are reached.
  std::span<const StateId> exits() const { return exits_; }

 private:
  struct Visit {
    Index member;
    std::span<const StateId> successors;  // Those that are left.
  };

  void clear(const Region& region);
  bool enters_member(const Region& region, std::size_t rows, StateId state);

  std::vector<Index> members_;
  std::vector<StateId> exits_;
  std::vector<StateId> states_;
  std::vector<Visit> path_;
  std::vector<bool> reached_;  // By state.
};

}  // namespace localmdp
