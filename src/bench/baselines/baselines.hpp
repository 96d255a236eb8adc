#pragma once

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

// Other methods, for cost models in which every state has a control. Of the options, each uses the
// gap and the progress callback.
namespace localmdp::bench {

/// Gauss-Seidel value iteration over all states, farthest first, with the residual's error bound.
Result value_iteration(Model& model, const Options& options);

/// Modified policy iteration over all states, with MacQueen's extrapolated bounds.
Result modified_policy_iteration(Model& model, const Options& options, int evaluation_sweeps);

/// Heuristic search value iteration. Each trial aims at this share of the current gap.
Result hsvi(Model& model, const Options& options, double aim);

/// Bounded real-time dynamic programming. A trial ends where the expected gap is 1/τ of that at i0.
Result brtdp(Model& model, const Options& options, double tau);

}  // namespace localmdp::bench
