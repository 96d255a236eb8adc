#include "localmdp/analysis/compare.hpp"

#include "localmdp/analysis/box/questions.hpp"
#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/judge.hpp"
#include "localmdp/analysis/simulation/estimate.hpp"
#include "localmdp/mdp/determinism_check.hpp"

namespace localmdp {
namespace {

/// A gate gives up on an incomplete policy once the width of J* is this share of its own.
constexpr double kOpenOptimumShare = 0.05;

std::size_t add_judged(JointRun& run, const Query& query) {
  return run.add(query, std::holds_alternative<Policy>(query) ? "policy" : "control");
}

void add_outlook(Model& model, const Query& query, const JointRun& run, std::size_t judged,
                 Comparison& result) {
  Outlook own = run.outlook(judged, result.status);
  if (own.advice && !own.estimate)
    own.estimate = simulated_estimate(
        model, query, {result.value, result.states, result.status, result.seconds}, run.options());
  add_outlooks(own, run.outlook(JointRun::kOptimal, result.status), model.problem().sense, result);
}

/// With a `share`, as compare_within.
Comparison find_excess(Model& model, const Query& query, std::optional<double> share,
                       const Options& options, Probe& probe) {
  DeterminismCheck determinism(model, query);
  JointRun run(determinism.model(), options, probe);
  const std::size_t judged = add_judged(run, determinism.query());
  const Status status = run.finish({judged, JointRun::kOptimal}, [&] {
    // A narrow cost range may decide it, but a policy that fails at the start should not pass.
    if (!share || run.region(judged).size() == 0) return false;
    const Comparison so_far = judge(run, judged);
    return is_within(so_far, *share).has_value() ||
           (run.finished(judged) == Status::policy_incomplete &&
            so_far.optimal.width() < kOpenOptimumShare * so_far.value.width());
  });
  determinism.confirm(options.stop, run.options().time_limit);
  Comparison result = judge(run, judged);
  run.submit_to_probe();
  if (share) result.within = is_within(result, *share);
  result.status = result.within ? Status::gap_reached : status;
  add_outlook(model, query, run, judged, result);
  return result;
}

Comparison judge_query(Model& model, const Query& query, std::optional<double> share,
                       const Options& options) {
  return with_promises(
      model, Uses::of(query), options, {Optimal{}, 2},
      [&](BoxSearch& search) { return compare_on_box(search, query, share); },
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        return find_excess(asked, derived.query(query), share, left, probe);
      });
}

}  // namespace

std::string_view to_string(Verdict verdict) {
  if (verdict == Verdict::undecided) return "undecided";
  return verdict == Verdict::optimal ? "optimal" : "suboptimal";
}

Comparison compare(Model& model, const Query& query, const Options& options) {
  return judge_query(model, query, std::nullopt, options);
}

Comparison compare_within(Model& model, const Query& query, double share, Options options) {
  if (!(share >= 0)) throw Error("the share to be within must not be negative");
  if (!options.gap.relative && !options.gap.absolute) options.gap.relative = 0;
  return judge_query(model, query, share, options);
}

}  // namespace localmdp
