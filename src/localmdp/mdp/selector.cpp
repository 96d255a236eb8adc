#include "localmdp/mdp/selector.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "localmdp/mdp/controls.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

Selector::Selector(Model& model, Query query)
    : model_(&model), query_(std::move(query)), rule_(rule_of(query_)) {
  if (std::holds_alternative<FixedControl>(query_)) require_one_start(model, "a fixed control");
}

void Selector::select(StateView state, std::span<const ControlId> controls, Selection& out) const {
  out.clear();
  for (const ControlChance& part : ask(state, controls)) {
    if (is_no_chance(part.probability)) continue;
    const auto position = find_control(*model_, controls, part.control);
    if (!position && rule_ && rule_->is_lenient()) return out.clear();
    if (!position) {
      std::vector<std::string> names;
      names.reserve(controls.size());
      for (const ControlId control : controls) names.push_back(model_->control_name(control));
      fail(state, " has no control " + quote(part.control) + suggest(part.control, names));
    }
    const auto place = std::ranges::lower_bound(out, *position, {}, &Share::position);
    if (place != out.end() && place->position == *position) {
      place->probability += part.probability;
    } else {
      out.insert(place, {*position, part.probability});
    }
  }
  if (out.size() == 1) out.front().probability = 1;
}

Mix Selector::ask(StateView state, std::span<const ControlId> controls) const {
  if (const auto* fixed = std::get_if<FixedControl>(&query_))
    return state == model_->problem().start ? Mix{{1, fixed->name}} : Mix();
  if (!rule_ || controls.empty()) return {};
  Mix mix = rule_->choose(state);
  if (mix.empty() && rule_->is_open()) return mix;
  if (mix.empty())
    return {{1, control_of_final_state(*model_, std::get<Policy>(query_).name, state)}};
  if (const auto fault = mix_fault(mix)) fail(state, ": " + *fault);
  return mix;
}

void Selector::fail(StateView state, const std::string& cause) const {
  throw Error(fmt::format("{}state {}{}",
                          rule_ ? "policy " + quote(std::get<Policy>(query_).name) + ": " : "",
                          quote(model_->state_name(state)), cause));
}

}  // namespace localmdp
