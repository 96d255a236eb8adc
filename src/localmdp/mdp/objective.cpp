#include "localmdp/mdp/objective.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

constexpr std::array<std::string_view, 4> kCriteria{"discounted", "average", "total", "horizon"};

}  // namespace

std::string_view to_string(CriterionKind criterion) {
  return kCriteria.at(static_cast<std::size_t>(criterion));
}

CriterionKind criterion_named(std::string_view name) {
  const auto* found = std::ranges::find(kCriteria, lower_case(name));
  if (found != kCriteria.end()) return static_cast<CriterionKind>(found - kCriteria.begin());
  throw Error("unknown criterion " + quote(name) +
              suggest(name, std::vector<std::string>(kCriteria.begin(), kCriteria.end())));
}

Objective Objective::in_normal_form() const {
  Objective normal = *this;
  if (is_discounted() && horizon > 0) normal.criterion = CriterionKind::horizon;
  if (normal.is_discounted() && alpha == 1 && !rates) normal.criterion = CriterionKind::total;
  if (normal.is_total() && alpha == 1) normal.alpha = 0;
  if (normal.has_horizon() && alpha == 0) normal.alpha = 1;
  return normal;
}

std::size_t as_horizon(double steps) {
  if (steps >= 1 && steps <= kLongestHorizon && steps == std::floor(steps))
    return static_cast<std::size_t>(steps);
  throw Error(fmt::format("horizon must be a whole number of steps from 1 to {}, not {}",
                          kLongestHorizon, steps));
}

Problem Objective::applied_to(Problem problem) const {
  problem.criterion = criterion;
  problem.alpha = alpha;
  problem.rates = rates;
  problem.discount_rate = discount_rate;
  problem.horizon = horizon;
  return problem;
}

bool admits(const Problem& problem, Promise::Kind kind) {
  // Discounted values grow without a bound as α goes to 1.
  if (is_average(problem)) return kind != Promise::Kind::bounds;
  if (kind >= Promise::Kind::lyapunov) return false;
  // A cycle through a merge would pass for one that can be kept up for ever.
  return kind != Promise::Kind::merge || !objective_of(problem).is_total();
}

bool uses_only_sign_of_costs(const Problem& problem) {
  return objective_of(problem).in_normal_form().is_total();
}

bool traces_hints(const Problem& problem) {
  return is_average(problem) || objective_of(problem).is_total();
}

bool takes_own_hints(const Problem& problem) {
  return !problem.terminal_costs && !objective_of(problem).is_total();
}

std::optional<std::string> alpha_fault(double alpha) {
  if (!(alpha > 0 && alpha <= 1))
    return fmt::format("alpha must be above 0 and at most 1, not {}", alpha);
  if (alpha == 1 || alpha <= kLargestAlpha) return std::nullopt;
  return fmt::format(
      "alpha must be at most {}, not {}: doubles are too coarse beyond that; for no discount, the "
      "criterion is 'total' or 'average'",
      kLargestAlpha, alpha);
}

// Within this range, values stay so small that Bellman's margin covers all underflow.
std::optional<std::string> discount_rate_fault(double rate) {
  if (rate >= 1e-12 && rate <= 1e12) return std::nullopt;
  return fmt::format("discount_rate must lie between 1e-12 and 1e12, not {}", rate);
}

std::optional<std::string> objective_fault(const Objective& objective) {
  const auto [criterion, alpha, rates, discount_rate, horizon] = objective;
  if (objective.is_average() || objective.is_total()) {
    if (horizon > 0)
      return fmt::format("horizon contradicts the criterion '{}', which has no last step",
                         to_string(criterion));
    if (alpha == 0 && discount_rate == 0) return std::nullopt;
    return fmt::format("{} contradicts the criterion '{}', which does not discount",
                       alpha != 0 ? "alpha" : "discount_rate", to_string(criterion));
  }
  if (objective.has_horizon()) {
    if (rates || discount_rate != 0)
      return "horizon contradicts rates: it counts steps, and a model with rates has none";
    if (horizon == 0) return "the criterion 'horizon' needs its number of steps, as horizon";
    as_horizon(static_cast<double>(horizon));
  }
  if (rates && alpha != 0)
    return "alpha contradicts rates, as it discounts by the step; give discount_rate in its place";
  if (!rates && discount_rate != 0)
    return "discount_rate is for a model in continuous time, and needs rates; for steps, give "
           "alpha";
  return rates ? discount_rate_fault(discount_rate) : alpha_fault(alpha);
}

std::string bounds_refused(const std::string& state) {
  return fmt::format(
      "state {}: under the average, lower and upper hints are refused, as discounted values grow "
      "without a bound; bound differences, with like or marginals",
      state);
}

std::string to_string(const Objective& objective) {
  if (objective.has_horizon()) {
    return fmt::format("a horizon of {} step{}{}", objective.horizon,
                       objective.horizon == 1 ? "" : "s",
                       objective.alpha < 1 ? fmt::format(" and alpha {}", objective.alpha) : "");
  }
  if (!objective.is_discounted())
    return fmt::format("the {}{}", to_string(objective.criterion),
                       objective.rates ? " under rates" : "");
  return objective.rates ? fmt::format("discount_rate {}", objective.discount_rate)
                         : fmt::format("alpha {}", objective.alpha);
}

}  // namespace localmdp
