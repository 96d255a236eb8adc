#pragma once

#include "localmdp/mdp/query.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// Bounds on J*, J_μ or J_u at the model's start state. Throws Error for a faulty model.
Result bound(Model& model, const Query& query = Optimal{}, const Options& options = {});

}  // namespace localmdp
