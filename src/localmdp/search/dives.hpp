#pragma once

#include <queue>
#include <utility>
#include <vector>

#include "localmdp/graph/region.hpp"

namespace localmdp {

/// Follows some controls of the start, each as the policy that takes it wherever it can, and else
/// a state's first control. Such a policy soon comes back to states that it has seen.
class Dives {
 public:
  /// The region may grow between the calls of `next`.
  explicit Dives(const Region& region);

  /// For each policy, the frontier state with the likeliest way to it, unless that is negligible.
  std::vector<StateId> next();

 private:
  struct Dive {
    ControlId control;
    std::priority_queue<std::pair<double, StateId>> open{};  ///< With the chance of the way.
    std::vector<bool> is_done{};                             ///< By state.
  };

  void pass(Dive& dive, StateId member, double chance) const;

  const Region& region_;
  std::vector<Dive> dives_;
};

}  // namespace localmdp
