#pragma once

#include "localmdp/guess/tabulated.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/horizon/horizon_bounds.hpp"

namespace localmdp {

/// The controls that support the upper bounds of the last pass over a horizon, for each step. It
/// has only the first steps if memory is short.
Tabulated tabulate_steps(const HorizonBounds& optimal, const Limits& limits, Threads threads);

/// For rows that are in the order of their steps. It drops those without a step, and puts the most
/// visited of each step first.
void sort_by_step(std::vector<TableRow>& table);

}  // namespace localmdp
