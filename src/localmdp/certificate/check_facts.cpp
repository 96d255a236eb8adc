#include "localmdp/certificate/check_facts.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "localmdp/certificate/refusal.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/prover/search/territory.hpp"

namespace localmdp {
namespace {

/// Another release of Z3 may need longer than the one that has found the proof.
constexpr std::size_t kEffortToVerify = 16 * Prover::kEffort;

Facts facts_in(const TracedModel& traced, const std::string& text, std::string_view key) {
  try {
    return facts_from_json(traced.workspace->formula, nlohmann::json::parse(text),
                           traced.process.coordinates);
  } catch (const Error& error) {
    throw Error(fmt::format("facts.{}: {}", key, error.what()));
  }
}

/// Where the user's code is to be held against its formula.
std::vector<Point> far_states(Prover& prover, const Process& process, Term invariant,
                              std::vector<Point> starts) {
  return on_every_branch(prover, process, territory_of(process, invariant, std::move(starts)));
}

}  // namespace

Subjects::Subjects(Model& given, const Proof& proof, const Policy* policy_given,
                   const StopSignal* stop)
    : model(&given) {
  const FormulaSource* source = given.formula_source();
  if (policy_given != nullptr) policy = *policy_given;
  if (source != nullptr && source->is_required()) {
    model = (view = without_promises(given)).get();
    if (policy) policy = without_trust(*policy);
  }
  if (!proof.model_facts) return;
  require(source != nullptr, "it rests on facts about the model's formula, but the model has none");
  require(!proof.policy_facts || policy,
          "it rests on facts about the policy's formula; give the policy");

  const auto traced = std::make_shared<const TracedModel>(given, std::make_shared<Workspace>());
  Prover prover(
      *traced->workspace,
      [stop] {
        if (stop != nullptr && stop->raised()) throw Stopped();
      },
      kEffortToVerify);
  const auto keep = [&](std::string_view topic, const std::string& script) {
    std::string name = fmt::format("{:02}-{}", scripts.size() + 1, topic);
    std::ranges::replace(name, ' ', '-');
    scripts.push_back(
        {std::move(name),
         fmt::format("; It asks for a state that breaks {}.\n(set-info :status unsat)\n{}", topic,
                     script)});
  };
  const std::vector starts =
      starts_of(given, policy ? std::span(&*policy, 1) : std::span<const Policy>());
  const Facts facts = facts_in(*traced, *proof.model_facts, "model");
  prover.on_proof = keep;
  model = (view = proven_model(traced, facts, starts, prover)).get();
  prover.on_proof = nullptr;
  traced->compare_at(far_states(prover, traced->process, facts.invariant, starts));
  if (!proof.policy_facts) return;

  const TracedPolicy own(traced, *policy_given);
  const Facts of_policy = facts_in(*traced, *proof.policy_facts, "policy");
  prover.on_proof = keep;
  policy = proven_policy(own, of_policy, false, starts, prover);
  prover.on_proof = nullptr;
  own.compare_at(far_states(prover, own.process, of_policy.invariant, starts));
}

}  // namespace localmdp
