#include "localmdp/analysis/judge.hpp"

#include <algorithm>

#include "localmdp/analysis/by_step/step_table.hpp"
#include "localmdp/proof/excess.hpp"

namespace localmdp {
namespace {

/// A control must be optimal at i0; a policy at every state that it can reach.
bool proven_optimal(const Region& judged, const Bounds& optimal) {
  const Region& full = optimal.region();
  const auto optimal_at = [&](const Region::Member& taken) {
    return taken.first_row + 1 == taken.end_row && full.contains(taken.state) &&
           optimal.is_proven_best(full.member_at(taken.state), taken.first_row);
  };
  if (std::holds_alternative<Optimal>(judged.query())) return true;
  if (judged.size() == 0) return false;
  if (std::holds_alternative<FixedControl>(judged.query())) return optimal_at(judged.members()[0]);
  return judged.frontier_size() == 0 && std::ranges::all_of(judged.members(), optimal_at);
}

}  // namespace

Comparison judge(JointRun& run, std::size_t value) {
  const Sense sense = run.graph().model().problem().sense;
  run.learn(value);
  Comparison result;
  result.value = run.bounds(value);
  result.optimal = run.bounds(JointRun::kOptimal);
  const bool is_optimal =
      run.region(value).has_horizon() && value != JointRun::kOptimal
          ? loss(result.value, result.optimal, sense).lower == 0 &&
                is_optimal_at_each_step(run.proven(value), run.proven(JointRun::kOptimal),
                                        Limits(run.options()))
          : proven_optimal(run.region(value), run.proven(JointRun::kOptimal));
  if (!is_optimal) {
    result.excess = excess(result.value, result.optimal, sense);
    result.loss = loss(result.value, result.optimal, sense);
  }
  if (result.loss.lower > 0) result.verdict = Verdict::suboptimal;
  if (result.loss.upper == 0) result.verdict = Verdict::optimal;
  result.states = run.states();
  result.seconds = run.seconds();
  result.trusted = run.trusted();
  return result;
}

}  // namespace localmdp
