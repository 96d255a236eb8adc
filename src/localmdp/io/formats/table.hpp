#pragma once

#include <cstdint>
#include <memory>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// A model written out in full. States and controls are numbered by their names.
struct Table {
  struct Choice {
    ControlId control;
    std::uint32_t first_entry;
    double cost;  ///< Infinite if the control is barred.
  };

  struct Range {
    std::uint32_t first = 0;
    std::uint32_t end = 0;
  };

  StateTable state_names;
  StateTable control_names;
  LargeVector<Range> choices_of;      ///< By state.
  LargeVector<Choice> choices;        ///< With one more for the end.
  LargeVector<StateId> targets;       ///< By entry.
  LargeVector<double> probabilities;  ///< By entry.
  LargeVector<double> cost_errors;    ///< By choice, unless all are 0.
  /// If a goal is wanted: some states, each with the one that stands for ending on entering it.
  std::vector<std::pair<StateId, StateId>> ends;
};

/// As `suggest`, among the keys of a table of names.
std::string suggest_key(std::string_view typed, const StateTable& names);

/// The cost range is that of the table.
std::unique_ptr<Model> make_table_model(Table table, Objective objective, Sense sense,
                                        StateId start);

}  // namespace localmdp
