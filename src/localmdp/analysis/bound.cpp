#include "localmdp/analysis/bound.hpp"

#include <algorithm>

#include "localmdp/analysis/box/questions.hpp"
#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/simulation/estimate.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/estimate.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {
namespace {

/// No policy does better than J*, which the hints may bound where they say nothing of the policy.
/// Returns whether that has narrowed the result.
bool take_from(Solver& optimal, const Solver& stuck, Options options, Result& result) {
  const Model& model = stuck.region().model();
  options.time_limit -= result.seconds;
  options.on_progress = nullptr;
  options.on_stall = nullptr;
  const Result best = optimal.run(options);
  const Interval narrowed = no_better_than(result.bounds, best.bounds, model.problem().sense);
  result.seconds += best.seconds;
  if (narrowed.lower == result.bounds.lower && narrowed.upper == result.bounds.upper) return false;
  result.bounds = narrowed;
  (stuck.proven().used() | optimal.proven().used()).add_to(result);
  return true;
}

Result find_bounds(Model& model, const Query& query, const Options& options, Probe& probe) {
  DeterminismCheck determinism(model, query);
  Solver solver(determinism.model(), determinism.query(), tuning_of(options).search);
  Result result = solver.run(options);
  std::optional<Solver> optimal;
  if (result.status == Status::needs_promise && !std::holds_alternative<Optimal>(query)) {
    optimal.emplace(determinism.model(), Optimal{}, tuning_of(options).search);
    if (!take_from(*optimal, solver, options, result)) optimal.reset();
  }
  determinism.confirm(options.stop, options.time_limit - result.seconds);
  const Bounds& hinted = (optimal ? *optimal : solver).proven();
  probe.examine(hinted, solver.proven().used() | hinted.used(), result.states);
  solver.outlook(result.status).add_to(result);
  if (result.estimate) result.estimate = kept_within(result.bounds, *result.estimate);
  if (!result.estimate)
    result.estimate = simulated_estimate(model, query, result, left_of(options, result.seconds));
  return result;
}

}  // namespace

Result bound(Model& model, const Query& query, const Options& options) {
  return with_promises(
      model, Uses::of(query), options, {query, 1},
      [&](BoxSearch& search) { return bound_on_box(search, query); },
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        return find_bounds(asked, derived.query(query), left, probe);
      });
}

}  // namespace localmdp
