#pragma once

#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/improve.hpp"
#include "localmdp/analysis/online.hpp"
#include "localmdp/analysis/rank.hpp"

// For a model whose policies see only a part of its state. J* is then for a controller that sees
// all of it. That bounds what a policy can gain, but shows no policy to be worse than the best one.
namespace localmdp {

inline void allow_for_hidden_state(Comparison& result) {
  result.excess.lower = result.loss.lower = 0;
  result.estimate.reset();
  if (result.verdict == Verdict::suboptimal) result.verdict = Verdict::undecided;
  if (result.within == false) result.within.reset();
}

inline void allow_for_hidden_state(Ranking& result) {
  for (Standing& policy : result.policies) policy.excess.lower = policy.loss.lower = 0;
}

inline void allow_for_hidden_state(Improvement& result) {
  result.excess.lower = 0;
  result.changes.clear();
  result.improved = result.policy;
  result.excess_left = result.excess;
  if (result.verdict == Improvement::Verdict::improved)
    result.verdict = Improvement::Verdict::undecided;
}

inline void allow_for_hidden_state(Answer& result) {
  if (result.policy) result.policy->excess.lower = 0;
}

}  // namespace localmdp
