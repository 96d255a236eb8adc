#pragma once

#include <span>
#include <vector>

#include "localmdp/solver/limits.hpp"
#include "localmdp/solver/region.hpp"

// Sparse linear solves, for regions in which sweeps converge slowly. Nothing here is trusted.
namespace localmdp {

/// By member: nearly the solutions of (L) and (U), by policy iteration.
std::vector<Pair> iterate_policies(const Region& region, double tolerance, const Limits& limits);

/// By member: nearly the discounted occupancy under the critical controls. Empty on failure.
std::vector<double> solve_occupancy(const Region& region);

}  // namespace localmdp
