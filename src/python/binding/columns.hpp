#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <vector>

#include <fmt/format.h>

#include "localmdp/events/event_model.hpp"
#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/mdp/models/numbered_states.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"

namespace localmdp::python {

/// Which column of a policy's chances is for which control. A model that lists its controls state
/// by state has no one list, so a state that has a control for each column sets their order.
class Columns {
 public:
  explicit Columns(Model& model) : model_(model) {}

  /// For each control that the state offers. Throws Error unless that is beyond doubt.
  std::vector<std::size_t> of(StateView state, std::span<const ControlId> offered,
                              std::size_t width) {
    if (has_own_list_) return {offered.begin(), offered.end()};
    if (offered.size() == width) take_order(offered);
    const auto is_known = [&](ControlId control) { return columns_.contains(control); };
    if (!std::ranges::all_of(offered, is_known) && !take_numbers(offered, width))
      look_ahead(state, width);
    if (!std::ranges::all_of(offered, is_known)) {
      throw Error(fmt::format(
          "it gives {} chances, but no state near this one lists these controls among as many",
          width));
    }
    std::vector<std::size_t> columns;
    columns.reserve(offered.size());
    for (const ControlId control : offered) columns.push_back(columns_.at(control));
    return columns;
  }

 private:
  void note(ControlId control, std::size_t column) {
    const std::size_t known = columns_.try_emplace(control, column).first->second;
    if (known == column) return;
    throw Error(
        fmt::format("the chance of control {} may be in column {} or {}, as the model lists its "
                    "controls in no one order",
                    quoted_control(model_, model_.control_name(control)), known, column));
  }

  void take_order(std::span<const ControlId> offered) {
    const auto is_in_place = [&](const ControlId& control) {
      const auto known = columns_.find(control);
      return known != columns_.end() &&
             known->second == static_cast<std::size_t>(&control - offered.data());
    };
    if (std::ranges::all_of(offered, is_in_place)) return;
    take_numbers(offered, offered.size());
    for (std::size_t u = 0; u < offered.size(); ++u) note(offered[u], u);
  }

  /// Returns whether the controls are whole numbers that fit the columns.
  bool take_numbers(std::span<const ControlId> offered, std::size_t width) {
    const auto number = [&](ControlId control) {
      return parse_count(model_.control_name(control)).value_or(width);
    };
    if (std::ranges::any_of(offered, [&](ControlId control) { return number(control) >= width; }))
      return false;
    for (const ControlId control : offered) note(control, number(control));
    return true;
  }

  void look_ahead(StateView from, std::size_t width) {
    constexpr StateId kMostStates = 1000;
    StateTable seen;
    seen.intern(from);
    const std::shared_ptr oracle = oracle_of(model_);
    Transitions answer;
    std::vector<ControlId> offered;
    for (StateId state = 0; state < seen.size() && state < kMostStates; ++state) {
      oracle->ask(seen.key(state), answer);
      list_controls(answer, offered);
      if (offered.size() == width) return take_order(offered);
      for (std::size_t k = 0; k < answer.successor_count(); ++k) seen.intern(answer.state(k));
    }
  }

  Model& model_;
  bool has_own_list_ = traits_of(model_).has_list_of_controls;
  std::map<ControlId, std::size_t> columns_;
};

}  // namespace localmdp::python
