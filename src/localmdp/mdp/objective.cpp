#include "localmdp/mdp/objective.hpp"

#include <fmt/core.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {

std::string_view to_string(CriterionKind criterion) {
  return criterion == CriterionKind::average ? "average" : "discounted";
}

CriterionKind criterion_named(std::string_view name) {
  std::vector<std::string> names;
  for (const CriterionKind kind : {CriterionKind::discounted, CriterionKind::average}) {
    if (lower_case(name) == to_string(kind)) return kind;
    names.emplace_back(to_string(kind));
  }
  throw Error("unknown criterion " + quote(name) + suggest(name, names));
}

Problem Objective::applied_to(Problem problem) const {
  problem.criterion = criterion;
  problem.alpha = alpha;
  problem.rates = rates;
  problem.discount_rate = discount_rate;
  return problem;
}

std::optional<std::string> alpha_fault(double alpha) {
  constexpr std::string_view kInstead =
      "; for the cost of a step in the long run, the criterion is 'average'";
  if (!(alpha > 0 && alpha < 1)) {
    return fmt::format("alpha must lie strictly between 0 and 1, not {}{}", alpha,
                       alpha == 1 ? kInstead : "");
  }
  if (alpha > kLargestAlpha) {
    return fmt::format("alpha must be at most {}, not {}: doubles are too coarse beyond that{}",
                       kLargestAlpha, alpha, kInstead);
  }
  return std::nullopt;
}

// Within this range, values stay so small that Bellman's margin covers all underflow.
std::optional<std::string> discount_rate_fault(double rate) {
  if (rate >= 1e-12 && rate <= 1e12) return std::nullopt;
  return fmt::format("discount_rate must lie between 1e-12 and 1e12, not {}", rate);
}

std::optional<std::string> objective_fault(const Objective& objective) {
  const auto [criterion, alpha, rates, discount_rate] = objective;
  if (objective.is_average()) {
    if (alpha == 0 && discount_rate == 0) return std::nullopt;
    return fmt::format("{} contradicts the criterion 'average', which does not discount",
                       alpha != 0 ? "alpha" : "discount_rate");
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
      quote(state));
}

std::string to_string(const Objective& objective) {
  if (objective.is_average()) return objective.rates ? "the average under rates" : "the average";
  return objective.rates ? fmt::format("discount_rate {}", objective.discount_rate)
                         : fmt::format("alpha {}", objective.alpha);
}

}  // namespace localmdp
