#pragma once

#include <optional>
#include <string>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// A control's probabilities may miss 1 by this much; they are divided by their sum.
inline constexpr double kProbabilityTolerance = 1e-5;

/// Costs beyond this size could overflow.
inline constexpr double kLargestCost = 1e100;

/// Why `alpha` cannot be a discount factor, if it cannot.
std::optional<std::string> alpha_fault(double alpha);

/// The first way in which `transitions` break the contract of `model`, if any.
std::optional<std::string> transitions_fault(const Model& model, const Transitions& transitions);

/// Asks the model for a state's transitions. Throws an Error that names the state if they are bad.
void expand_checked(Model& model, StateView state, Transitions& out);

}  // namespace localmdp
