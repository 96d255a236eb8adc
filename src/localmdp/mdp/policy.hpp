#pragma once

#include <functional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"

// Policies that draw lots, or cover only some states.
namespace localmdp {

struct ControlChance {
  double probability;
  std::string control;
};

/// What a policy does at a state. It is empty where the policy does not cover the state.
using Mix = std::vector<ControlChance>;

/// The chances of each mix must sum to 1, and a state must always get the same one.
Policy mixed_policy(std::string name, std::function<Mix(StateView)> mix);

/// For a model with a horizon: a policy that also sees the step, which counts from 0.
Policy by_step(std::string name, std::function<Mix(std::size_t, StateView)> mix);

/// Stands for every policy at once: bounds on its value hold whatever is done.
Policy any_policy();

/// The first that covers a state decides. Throws Error if `any_policy` is not the last.
Policy chain(const std::vector<Policy>& policies);

/// The policy, with a promise for the average: V ≥ 0, and at every state outside the core its
/// control lowers V by max(1, |its cost|) in the mean. A chain keeps the promise if only tables
/// come before it.
Policy stable(const Policy& policy, std::function<double(StateView)> lyapunov,
              const std::vector<StateKey>& core);

/// Takes the control that best keeps the promise of Model::promise_lyapunov, and so is `stable`.
/// Throws Error without that promise. The model must outlive it.
Policy lyapunov_policy(Model& model);

}  // namespace localmdp
