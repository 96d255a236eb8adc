#include "localmdp/analysis/judge.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/excess.hpp"

namespace localmdp {

Comparison judgement(Interval value, Interval optimal, Sense sense, bool is_optimal) {
  Comparison result;
  result.value = value;
  result.optimal = no_worse_than(optimal, value, sense);
  if (!is_optimal) {
    result.excess = excess(result.value, result.optimal, sense);
    result.loss = loss(result.value, result.optimal, sense);
  }
  if (result.loss.lower > 0) result.verdict = Verdict::suboptimal;
  if (result.loss.upper == 0) result.verdict = Verdict::optimal;
  return result;
}

Comparison judge(JointRun& run, std::size_t value) {
  const Sense sense = run.graph().model().problem().sense;
  run.learn(value);
  const Interval own = run.bounds(value);
  const Interval optimal = run.bounds(JointRun::kOptimal);
  const Limits limits(run.options());
  const bool is_optimal =
      std::holds_alternative<Optimal>(run.region(value).query()) ||
      (loss(own, no_worse_than(optimal, own, sense), sense).lower == 0 &&
       run.proven(JointRun::kOptimal).proves_optimal(run.proven(value), limits.enough()));
  Comparison result = judgement(own, optimal, sense, is_optimal);
  result.states = run.states();
  result.seconds = run.seconds();
  run.used().add_to(result);
  return result;
}

std::optional<bool> is_within(const Comparison& result, double share) {
  if (result.excess.upper <= share) return true;
  return result.excess.lower > share ? std::optional(false) : std::nullopt;
}

void add_outlooks(const Outlook& own, const Outlook& best, Sense sense, Comparison& result) {
  result.advice = own.advice ? own.advice : best.advice;
  result.value_estimate = own.estimate;
  result.optimal_estimate = best.estimate;
  if (!own.estimate || best.estimate.value_or(0) == 0) return;
  const double lost = as_cost(*own.estimate - best.estimate.value_or(0), sense);
  result.estimate = std::clamp(lost / std::abs(best.estimate.value_or(1)), result.excess.lower,
                               result.excess.upper);
}

}  // namespace localmdp
