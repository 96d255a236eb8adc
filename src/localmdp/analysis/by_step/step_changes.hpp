#pragma once

#include <vector>

#include "localmdp/analysis/improve.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/solver/limits.hpp"

namespace localmdp {

struct StepChanges {
  std::vector<Change> changes;  ///< The greatest share first.
  std::vector<TableRow> table;  ///< The changed policy, where it leads among the guide's states.
};

/// Guesses the changes that gain most over a horizon, each at one step. `guide` bounds J* without
/// merges. The least changes are left out while they sum to `negligible`. Throws Stopped or
/// std::bad_alloc at a limit.
StepChanges find_step_changes(const Bounds& guide, const Policy& old, std::size_t most_changes,
                              double negligible, const Limits& limits);

/// It allows anything where the policy has no valid control, and first takes the changes.
Policy with_step_changes(const Policy& old, const std::vector<Change>& changes, std::string name);

}  // namespace localmdp
