#include "localmdp/analysis/bound.hpp"

#include <algorithm>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/witness.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/search/solver.hpp"

namespace localmdp {
namespace {

/// No policy does better than J*, which the hints may bound where they say nothing of the policy.
void take_from_optimum(const Solver& stuck, Options options, Result& result) {
  Model& model = stuck.region().model();
  Solver optimal(model, Optimal{}, tuning_of(options).search);
  options.time_limit -= result.seconds;
  options.on_progress = nullptr;
  const Result best = optimal.run(options);
  const Interval narrowed = no_better_than(result.bounds, best.bounds, model.problem().sense);
  result.seconds += best.seconds;
  if (narrowed.lower == result.bounds.lower && narrowed.upper == result.bounds.upper) return;
  result.bounds = narrowed;
  result.trusted = trusted_promises(model, stuck.proven().reliance() | optimal.proven().reliance());
}

}  // namespace

Result bound(Model& model, const Query& query, const Options& options) {
  Witness witness(model, query);
  Solver solver(witness.model(), witness.query(), tuning_of(options).search);
  Result result = solver.run(options);
  if (result.status == Status::needs_promise && !std::holds_alternative<Optimal>(query))
    take_from_optimum(solver, options, result);
  solver.outlook(result.status).add_to(result);
  if (result.estimate)
    result.estimate = std::clamp(*result.estimate, result.bounds.lower, result.bounds.upper);
  witness.confirm(options.stop, options.time_limit - result.seconds);
  return result;
}

}  // namespace localmdp
