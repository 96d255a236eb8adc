#pragma once

#include <functional>
#include <string>

#include "localmdp/mdp/model.hpp"

// States and controls as a person reads them. Files, JSON and certificates keep to their names.
namespace localmdp {

/// How the language that a user works in writes them.
struct Notation {
  std::function<std::string(StateView)> state;
  /// By its name. It is empty for a control that is a string.
  std::function<std::string(std::string_view)> control;
};

/// For a sentence.
std::string shown_state(const Model& model, StateView state);
std::string shown_control(const Model& model, std::string_view name);
/// For a message, which puts a bare name into quotes.
std::string quoted_state(const Model& model, StateView state);
std::string quoted_control(const Model& model, std::string_view name);

/// Whether a policy has no name of its own, and is only described, as in "the rule".
inline bool is_description(std::string_view policy) { return policy.starts_with("the "); }
/// "policy 'first-fit'", or "the rule".
std::string quoted_policy(std::string_view name);

}  // namespace localmdp
