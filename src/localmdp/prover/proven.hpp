#pragma once

#include "localmdp/prover/facts.hpp"
#include "localmdp/prover/traced.hpp"

// The only way from facts to bounds. Each function here proves its facts first, and throws NoProof
// unless they hold for every state that the `starts` can lead to.

namespace localmdp {

/// The model as its formula has it, with the facts as promises. It also keeps the model's own,
/// unless its formula is required. It throws NoProof at a state where the code answers otherwise.
std::unique_ptr<Model> proven_model(std::shared_ptr<const TracedModel> traced, const Facts& facts,
                                    std::span<const Point> starts, Prover& prover);

/// The policy with its facts, for such a model. With `may_change`, or with tables on top, the
/// invariant must hold under all controls, so that any changed policy keeps the Lyapunov function.
Policy proven_policy(const TracedPolicy& traced, const Facts& facts, bool may_change,
                     std::span<const Point> starts, Prover& prover);

/// That the cost of `measured` is nowhere larger than `times` the max(1, |cost|) of any policy.
void prove_within_cost(const TracedModel& traced, const TracedModel& measured, Term invariant,
                       double times, std::span<const Point> starts, Prover& prover);

/// For a model whose formula is required, where nothing can be proven.
std::unique_ptr<Model> without_promises(Model& model);
/// A policy without the promise that its user has given it.
Policy without_trust(const Policy& policy);

/// The states that a question may begin at: the starts, and the cores that it trusts.
std::vector<Point> starts_of(Model& model, std::span<const Policy> policies);

/// It takes the control that best keeps this Lyapunov function. Nothing is proven before a
/// question needs it. Throws Error if the text is not such a fact. The model must outlive it.
Policy keeping_policy(Model& model, const std::string& fact);

}  // namespace localmdp
