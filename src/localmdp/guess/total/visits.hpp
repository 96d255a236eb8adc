#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/reach.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

/// By state: about how often a policy enters it, without a discount. The policy is one row for each
/// of the first members. It is above 0 exactly at the states that are reached.
std::vector<double> total_visits(const Region& region, std::span<const Region::Index> rows,
                                 LinearSystem& system, const Limits& limits);

}  // namespace localmdp
