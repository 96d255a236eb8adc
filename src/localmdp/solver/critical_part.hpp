#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/solver/pricing.hpp"
#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The states that the critical controls reach from i0: the only ones with a dual or a profit.
/// Where they are few, a round on them alone costs far less than one on the region.
class CriticalPart {
 public:
  explicit CriticalPart(const Region& region) : region_(region) {}

  void find();

  /// Successors first, as far as cycles allow.
  std::span<const Region::Index> members() const { return members_; }

  /// Prices its frontier by passing the flow from i0 through it this many times.
  Prices price(int passes);

 private:
  struct Visit {
    Region::Index member;
    Region::Index next_arc;
    Region::Index end_arc;
  };

  void reach(StateId state);

  const Region& region_;
  std::vector<Region::Index> members_;
  std::vector<StateId> frontier_;
  std::vector<Visit> stack_;
  std::vector<bool> reached_;  // By state; all false between calls.
  LargeVector<double> flow_;   // By state; all 0 between calls.
};

}  // namespace localmdp
