#pragma once

#include <vector>

#include "localmdp/mdp/table.hpp"

namespace localmdp {

struct Tabulated {
  std::vector<TableRow> table;
  bool whole = false;  ///< As Solution::whole.
  bool has_all_steps = true;
};

/// Changes to a policy, each at one step.
struct StepChanges {
  std::vector<Change> changes;  ///< The greatest share first.
  std::vector<TableRow> table;  ///< The changed policy, where it leads among the guide's states.
};

}  // namespace localmdp
