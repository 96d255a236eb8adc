#pragma once

#include <vector>

#include "localmdp/guess/tabulated.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/horizon/horizon_bounds.hpp"

namespace localmdp {

/// Guesses the changes that gain most over a horizon, each at one step. `guide` bounds J* without
/// merges. The least changes are left out while they sum to `negligible`. Throws Stopped or
/// std::bad_alloc at a limit.
StepChanges find_step_changes(const HorizonBounds& guide, const Policy& old,
                              std::size_t most_changes, double negligible, const Limits& limits);

/// It allows anything where the policy has no valid control, and first takes the changes.
Policy with_step_changes(const Policy& old, const std::vector<Change>& changes, std::string name);

}  // namespace localmdp
