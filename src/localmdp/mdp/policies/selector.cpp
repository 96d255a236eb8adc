#include "localmdp/mdp/policies/selector.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

Selector::Selector(Model& model, Query query)
    : model_(&model),
      query_(std::move(query)),
      rule_(rule_of(query_)),
      stability_(rule_ ? rule_->stability() : nullptr) {
  if (stability_) require_use_for(model.problem(), *stability_);
  if (std::holds_alternative<FixedControl>(query_)) require_one_start(model, "a fixed control");
  if (rule_ && rule_->goes_by_step() && is_stationary(model.problem()))
    throw Error(quoted_policy(std::get<Policy>(query_).name) +
                " goes by step, which needs a horizon");
}

std::shared_ptr<const CorePromise> Selector::core_promise(bool from_above) const {
  if (stability_) return stability_;
  if (!from_above) return model_->problem().cost_floor;
  return rule_ ? nullptr : model_->problem().lyapunov;
}

std::optional<Promise> Selector::instability() const {
  Promise own{Promise::Kind::instability, Promise::Subject::every_policy,
              Promise::Standing::derived};
  if (traits_of(*model_).derived.contains(own)) return own;
  own.subject = Promise::Subject::this_policy;
  return rule_ && rule_->is_unstable() ? std::optional(own) : std::nullopt;
}

bool Selector::goes_by_step() const {
  return rule_ ? rule_->goes_by_step()
               : std::holds_alternative<FixedControl>(query_) && !is_stationary(model_->problem());
}

Selector Selector::at_step(std::size_t step) const {
  if (rule_) return {*model_, policy_at(std::get<Policy>(query_), step)};
  return {*model_, step == 0 ? query_ : Optimal{}};
}

void Selector::select(Choices& choices) const {
  const auto* fixed = std::get_if<FixedControl>(&query_);
  std::vector<std::size_t> asked;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    if (fixed != nullptr ? choices.state(k) == model_->problem().start
                         : rule_ && !choices.controls(k).empty() &&
                               !std::ranges::equal(choices.controls(k), std::array{kForcedControl}))
      asked.push_back(k);
  }
  if (rule_) rule_->choose_batch(choices, asked);
  for (const std::size_t k : asked) {
    if (fixed != nullptr) choices.take(k, Mix{{1, fixed->name}});
    if (k < choices.size() && choices.taken(k).empty()) check(choices, k);
  }
}

std::exception_ptr Selector::fault_in(Choices& choices) const {
  try {
    select(choices);
    return nullptr;
  } catch (const Stopped&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception&) {
    return std::current_exception();
  }
}

/// For a state that was asked about, and has no choice.
void Selector::check(Choices& choices, std::size_t k) const {
  const StateView state = choices.state(k);
  const Mix* given = choices.faulty(k);
  if (given == nullptr) {
    if (rule_->is_open()) return;
    const std::string& name = std::get<Policy>(query_).name;
    return choices.take(k, Mix{{1, control_of_final_state(*model_, name, state)}});
  }
  if (const auto fault = mix_fault(*given)) fail(state, ": " + *fault);
  if (rule_ && rule_->is_lenient()) return;
  std::vector<std::string> names;
  for (const ControlId control : choices.controls(k))
    names.push_back(model_->control_name(control));
  for (const auto& [chance, control] : *given) {
    if (!is_no_chance(chance) && !find_control(*model_, choices.controls(k), control))
      fail(state, " has no control " + quoted_control(*model_, control) + suggest(control, names));
  }
  fail(state, ": the chances of its controls do not sum to 1");
}

void Selector::fail(StateView state, const std::string& cause) const {
  throw Error(fmt::format("{}state {}{}",
                          rule_ ? quoted_policy(std::get<Policy>(query_).name) + ": " : "",
                          quoted_state(*model_, state), cause));
}

}  // namespace localmdp
