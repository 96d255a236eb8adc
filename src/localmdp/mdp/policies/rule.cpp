#include "localmdp/mdp/policies/rule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

/// Policy::control, for a policy that can say more than that.
struct RuleFunction {
  std::string operator()(StateView state) const {
    Mix mix = rule->choose(state);
    if (mix.size() == 1) return std::move(mix.front().control);
    if (mix.empty() && model != nullptr) return control_of_final_state(*model, name, state);
    throw Error("policy " + quote(name) + " has no one control at this state");
  }

  std::string name;
  std::shared_ptr<Rule> rule;
  Model* model;
};

class FunctionRule final : public Rule {
 public:
  FunctionRule(std::function<Mix(StateView)> mix, bool open) : mix_(std::move(mix)), open_(open) {}

  Mix choose(StateView state) override { return mix_(state); }
  bool is_open() const override { return open_; }

 private:
  std::function<Mix(StateView)> mix_;
  bool open_;
};

class StepRule final : public Rule {
 public:
  explicit StepRule(std::function<std::shared_ptr<Rule>(std::size_t)> rules)
      : rules_(std::move(rules)) {}

  Mix choose(StateView /*state*/) override {
    throw Error("a policy by step has no one control at a state");
  }
  bool goes_by_step() const override { return true; }
  std::shared_ptr<Rule> at_step(std::size_t step) override { return rule_at(rules_(step), step); }

 private:
  std::function<std::shared_ptr<Rule>(std::size_t)> rules_;
};

}  // namespace

std::shared_ptr<Rule> rule_by_step(std::function<std::shared_ptr<Rule>(std::size_t)> at_step) {
  return std::make_shared<StepRule>(std::move(at_step));
}

Policy policy_at(const Policy& policy, std::size_t step) {
  const std::shared_ptr<Rule> rule = rule_of(policy);
  if (!rule->goes_by_step()) return policy;
  return policy_of(fmt::format("{} at step {}", policy.name, step), rule->at_step(step));
}

Policy by_step(std::string name, std::function<Mix(std::size_t, StateView)> mix) {
  if (!mix) throw Error("policy " + quote(name) + " has no function");
  const auto shared = std::make_shared<decltype(mix)>(std::move(mix));
  return policy_of(std::move(name), rule_by_step([shared](std::size_t step) {
                     return std::make_shared<FunctionRule>(
                         [shared, step](StateView state) { return (*shared)(step, state); }, false);
                   }));
}

void Rule::choose_batch(Choices& choices, std::span<const std::size_t> asked) {
  for (const std::size_t k : asked) {
    if (!choices.goes_on_to(k)) return;
    choices.take(k, choose(choices.state(k)));
  }
}

Policy policy_of(std::string name, std::shared_ptr<Rule> rule, Model* model) {
  RuleFunction function{name, std::move(rule), model};
  return {std::move(name), std::move(function)};
}

std::shared_ptr<Rule> rule_of(const Query& query) {
  const auto* policy = std::get_if<Policy>(&query);
  if (policy == nullptr) return nullptr;
  if (!policy->control) throw Error("policy " + quote(policy->name) + " has no function");
  if (const auto* function = policy->control.target<RuleFunction>()) return function->rule;
  return std::make_shared<FunctionRule>(
      [control = policy->control](StateView state) { return Mix{{1, control(state)}}; }, false);
}

Policy mixed_policy(std::string name, std::function<Mix(StateView)> mix) {
  if (!mix) throw Error("policy " + quote(name) + " has no function");
  return policy_of(std::move(name), std::make_shared<FunctionRule>(std::move(mix), false));
}

Policy any_policy() {
  return policy_of("anything",
                   std::make_shared<FunctionRule>([](StateView) { return Mix(); }, true));
}

std::string control_of_final_state(Model& model, const std::string& policy, StateView state) {
  Transitions transitions;
  oracle_of(model)->ask(state, transitions);
  const auto is_free = [](const Transitions::Control& control) { return control.cost == 0; };
  bool stays =
      !transitions.controls().empty() && std::ranges::all_of(transitions.controls(), is_free);
  for (std::size_t k = 0; k < transitions.successor_count(); ++k)
    stays = stays && transitions.state(k) == state;
  if (stays) return model.control_name(transitions.controls().front().id);
  throw Error(
      located(policy, 0,
              "the policy reaches state " + quoted_state(model, state) +
                  ", but gives no control for it; cover it, or let the policy 'anything' follow"));
}

std::optional<std::string> mix_fault(const Mix& mix) {
  double sum = 0;
  for (const ControlChance& part : mix) {
    if (is_no_chance(part.probability)) continue;
    if (!(part.probability > 0)) return fmt::format("{} is not a probability", part.probability);
    sum += part.probability;
  }
  if (std::abs(sum - 1) <= kProbabilityTolerance) return std::nullopt;
  return fmt::format("the chances of its controls sum to {:.12g}, not 1", sum);
}

bool rescale(Mix& mix) {
  double sum = 0;
  for (const ControlChance& part : mix) sum += part.probability;
  if (!(std::abs(sum - 1) <= kRescaledWithWarning)) return false;
  for (ControlChance& part : mix) part.probability /= sum;
  return !mix_fault(mix);
}

}  // namespace localmdp
