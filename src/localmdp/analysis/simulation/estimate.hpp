#pragma once

#include "localmdp/mdp/query.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// For a policy whose run has ended so, within these bounds, with no estimate: the mean of a short
/// simulation, if that has settled. `left` has the time that is left.
std::optional<double> simulated_estimate(Model& model, const Query& query, const Result& missed,
                                         const Options& left);

}  // namespace localmdp
