#pragma once

#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/proof/flow_bounds.hpp"

namespace localmdp {

/// For a region to which FlowBounds apply. All its solves have one matrix.
FlowGuess guess_flow(const Region& region, const LinearTuning& tuning, const Limits& limits);

/// By member of a region that has one row for each: about its discounted visits, its time before
/// the end, or its share of the long run. What reaches the frontier is lost.
std::vector<double> guess_occupation(const Region& region, const LinearTuning& tuning,
                                     const Limits& limits);

}  // namespace localmdp
