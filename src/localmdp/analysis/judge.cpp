#include "localmdp/analysis/judge.hpp"

#include "localmdp/proof/excess.hpp"

namespace localmdp {

Comparison judge(JointRun& run, std::size_t value) {
  const Sense sense = run.graph().model().problem().sense;
  run.learn(value);
  Comparison result;
  result.value = run.bounds(value);
  result.optimal = no_worse_than(run.bounds(JointRun::kOptimal), result.value, sense);
  const Limits limits(run.options());
  const bool is_optimal =
      std::holds_alternative<Optimal>(run.region(value).query()) ||
      (loss(result.value, result.optimal, sense).lower == 0 &&
       run.proven(JointRun::kOptimal).proves_optimal(run.proven(value), limits.enough()));
  if (!is_optimal) {
    result.excess = excess(result.value, result.optimal, sense);
    result.loss = loss(result.value, result.optimal, sense);
  }
  if (result.loss.lower > 0) result.verdict = Verdict::suboptimal;
  if (result.loss.upper == 0) result.verdict = Verdict::optimal;
  result.states = run.states();
  result.seconds = run.seconds();
  run.used().add_to(result);
  return result;
}

}  // namespace localmdp
