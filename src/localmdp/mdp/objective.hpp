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

  bool operator==(const Objective&) const = default;
  bool is_average() const { return criterion == CriterionKind::average; }
  Problem applied_to(Problem problem) const;
};

/// For a Problem, or anything else with those members.
template <class Holder>
Objective objective_of(const Holder& holder) {
  return {holder.criterion, holder.alpha, holder.rates, holder.discount_rate};
}

inline bool is_average(const Problem& problem) { return objective_of(problem).is_average(); }

/// Throws Error for an unknown name.
CriterionKind criterion_named(std::string_view name);

/// Rounding errors grow with 1/(1 - α); nearer to 1 they would swamp the bounds.
inline constexpr double kLargestAlpha = 0.999999999;

// Each says why its argument cannot be used, if it cannot.
std::optional<std::string> alpha_fault(double alpha);
std::optional<std::string> discount_rate_fault(double rate);
std::optional<std::string> objective_fault(const Objective& objective);

/// The message for a state that has a hint on its own value under the average.
std::string bounds_refused(const std::string& state);

/// "alpha 0.9", "discount_rate 0.05", "the average" or "the average under rates".
std::string to_string(const Objective& objective);

}  // namespace localmdp
