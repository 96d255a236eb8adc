#pragma once

#include <optional>
#include <string_view>

#include "localmdp/mdp/policy.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/state_table.hpp"

// The lines of docs/reference/protocol.md. Each function throws Error, with the cause alone, for a
// bad one.
namespace localmdp::protocol {

struct Header {
  std::optional<double> alpha;
  std::optional<Sense> sense;
  Interval cost_range{-kInfinity, kInfinity};
  std::optional<CostGrowth> cost_growth;
  StateKey start;
  std::optional<CriterionKind> criterion;
  std::optional<bool> rates;
  std::optional<double> discount_rate;
  std::vector<Interval> marginals;
  std::optional<std::size_t> horizon;
  bool has_terminal_cost = false;
  std::vector<std::string> coordinates;
  Interval value_range{-kInfinity, kInfinity};
  std::optional<std::vector<StateKey>> core;
  std::optional<double> cost_floor;
  bool has_lyapunov = false;
};

Header read_header(std::string_view line);

enum class Hints { kept, dropped };

/// What an answer has beside its controls.
struct Extras {
  bool has_hints = false;
  std::optional<double> terminal_cost;
  std::optional<double> lyapunov;
};

/// Adds the controls of one answer to `out`, numbering their names in `controls`.
Extras read_answer(std::string_view line, StateTable& controls, Hints hints, Transitions& out);

/// A policy program's answer: a control, a mix, or null for an empty mix.
Mix read_choice(std::string_view line);

/// A state's key is its JSON text, spelt so that equal values have equal texts.
/// Text that is not JSON is taken as a string.
StateKey read_state(std::string_view text);

/// The key of a state that is written as Python prints it, such as (0, 'a'), and not as JSON.
std::optional<StateKey> read_python_state(std::string_view text);

}  // namespace localmdp::protocol
