#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/promises/promise.hpp"

namespace localmdp {

/// The part of a Problem that says what its value is. Members are as there.
struct Objective {
  CriterionKind criterion = CriterionKind::discounted;
  double alpha = 0;
  bool rates = false;
  double discount_rate = 0;
  std::size_t horizon = 0;

  bool operator==(const Objective&) const = default;
  bool is_average() const { return criterion == CriterionKind::average; }
  bool is_discounted() const { return criterion == CriterionKind::discounted; }
  bool is_total() const { return criterion == CriterionKind::total; }
  bool has_horizon() const { return criterion == CriterionKind::horizon; }
  /// With the criterion that a horizon, or an α of 1, stands for.
  Objective in_normal_form() const;
  Problem applied_to(Problem problem) const;
};

/// For a Problem, or anything else with those members.
template <class Holder>
Objective objective_of(const Holder& holder) {
  return {holder.criterion, holder.alpha, holder.rates, holder.discount_rate, holder.horizon};
}

inline bool is_average(const Problem& problem) { return objective_of(problem).is_average(); }

// What a criterion means for a model and its promises. Code that serves every criterion asks these.

/// Whether the value of a state is the same at every step.
inline bool is_stationary(const Problem& problem) { return problem.horizon == 0; }
/// Whether a weight of the graph includes a discount.
inline bool has_discount(const Problem& problem) {
  return problem.alpha > 0 || problem.discount_rate > 0;
}
/// After how many steps the process is cut off; SIZE_MAX for never.
inline std::size_t step_limit(const Problem& problem) {
  return is_stationary(problem) ? SIZE_MAX : problem.horizon;
}
/// The steps of the horizon, and one more for a terminal cost.
inline std::size_t paid_steps(const Problem& problem) {
  return problem.horizon + (problem.terminal_costs ? 1 : 0);
}

/// Whether such a promise can bound a value.
bool admits(const Problem& problem, Promise::Kind kind);
/// Whether nothing but the sign of the cost range bounds a value.
bool uses_only_sign_of_costs(const Problem& problem);
/// Whether a proof can tell at which states its upper bound rests on a hint. If not, the proof of a
/// table must do without them.
bool traces_hints(const Problem& problem);
/// Whether a built-in model's hints hold: they know of no terminal cost, and promise no finite
/// total.
bool takes_own_hints(const Problem& problem);

/// Under the total: what never ending adds to the costs. It is 0 or infinite.
inline double cost_of_never_ending(const Problem& problem) {
  return !problem.must_end ? 0 : problem.sense == Sense::minimize ? HUGE_VAL : -HUGE_VAL;
}

/// Throws Error for an unknown name.
CriterionKind criterion_named(std::string_view name);

/// Rounding errors grow with 1/(1 - α); nearer to 1 they would swamp the bounds.
inline constexpr double kLargestAlpha = 0.999999999;

inline constexpr std::size_t kLongestHorizon = 10'000'000;
/// Throws Error unless it is a whole number from 1 to that.
std::size_t as_horizon(double steps);

// Each says why its argument cannot be used, if it cannot.
std::optional<std::string> alpha_fault(double alpha);
std::optional<std::string> discount_rate_fault(double rate);
std::optional<std::string> objective_fault(const Objective& objective);

/// The message for a state that has a hint on its own value under the average.
std::string bounds_refused(const std::string& state);

/// Such as "alpha 0.9", "a horizon of 10 steps" or "the average under rates".
std::string to_string(const Objective& objective);

}  // namespace localmdp
