#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "localmdp/mdp/model.hpp"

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

/// The steps of the horizon, and one more for a terminal cost.
inline std::size_t stages_of(const Problem& problem) {
  return problem.horizon + (problem.terminal_costs ? 1 : 0);
}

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
