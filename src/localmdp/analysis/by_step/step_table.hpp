#pragma once

#include "localmdp/analysis/tabulate.hpp"

namespace localmdp {

/// The controls that support the upper bounds of the last pass over a horizon, for each step. It
/// has only the first steps if memory is short.
Tabulated tabulate_steps(const Bounds& optimal, const Limits& limits, Threads threads);

/// For rows that are in the order of their steps. It drops those without a step, and puts the most
/// visited of each step first.
void sort_by_step(std::vector<TableRow>& table);

/// About what `tabulate_steps` would take.
Reserve cost_of_step_table(const Bounds& bounds);

/// Whether the policy of `judged` is proven to take a best control at each step and state that it
/// can reach. Both must be on one graph.
bool is_optimal_at_each_step(const Bounds& judged, const Bounds& optimal, const Limits& limits);

}  // namespace localmdp
