#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "localmdp/mdp/transitions.hpp"

namespace localmdp {

class Model;
class Meter;  // Internal.

/// A figure beside the cost, such as the waste. It counts as a cost would: in a step, or per unit
/// of time. Nothing that a model promises of its cost holds for it.
struct Measure {
  std::string name;
  std::shared_ptr<Meter> meter;
  /// For an infinite chain: a promise that its size is at most so many times max(1, |cost|),
  /// outside the core of the policy's Lyapunov function.
  std::optional<double> within_cost{};
};

/// From a function of a state and a control's name. The model must outlive it.
Measure measure_of(const Model& model, std::string name,
                   std::function<double(StateView, const std::string&)> value);

/// One of Model::measures. Throws an Error that lists them if there is none of this name.
Measure named_measure(const Model& model, const std::string& name);

/// A limit on a measure.
struct Constraint {
  Measure measure;
  double limit;
  bool is_upper;
};

inline Constraint at_most(Measure measure, double limit) {
  return {std::move(measure), limit, true};
}
inline Constraint at_least(Measure measure, double limit) {
  return {std::move(measure), limit, false};
}

}  // namespace localmdp
