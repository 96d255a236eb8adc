#include "localmdp/mdp/promises/cost_growth.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

constexpr std::string_view kHowToWorkItOut =
    "Let G(i) be the largest absolute cost among a state's controls, and find plus and times with "
    "G(j) <= times * G(i) + plus for every successor j of i. For linear costs, plus is the most "
    "that one step can add; quadratic ones need a times a little above 1, and below 1/alpha";

}  // namespace

std::optional<std::string> growth_fault(const Problem& problem) {
  if (!problem.cost_growth) return std::nullopt;
  const auto [plus, times] = *problem.cost_growth;
  const std::optional<double> rate = problem.cost_growth->rate;
  if (problem.rates && (times != 1 || !rate)) {
    return "cost_growth: under rates, give plus and rate, and no times. A jump raises the largest "
           "absolute cost of a state by at most plus, and jumps that raise it come at most at that "
           "rate";
  }
  if (!problem.rates && rate) return "cost_growth: a rate is only for a model with rates";
  if (rate && !(*rate >= 0 && *rate * std::max(1.0, plus) <= kLargestCost))
    return fmt::format("cost_growth: rate, and plus times rate, must lie in [0, {}]", kLargestCost);
  if (!(plus >= 0 && plus <= kLargestCost && times >= 0 && times <= kLargestCost)) {
    return fmt::format("cost_growth: plus and times must lie in [0, {}]. {}", kLargestCost,
                       kHowToWorkItOut);
  }
  if (problem.horizon > 0 || problem.alpha * times <= kLargestAlpha) return std::nullopt;
  return fmt::format("cost_growth: alpha * times is {} * {}, which must be below 1. {}",
                     problem.alpha, times, kHowToWorkItOut);
}

double largest_cost(const Transitions& transitions) {
  double largest = 0;
  for (const Transitions::Control& control : transitions.controls())
    largest = std::max(largest, std::abs(control.cost));
  return largest;
}

std::string broken_rate(CostGrowth growth, const std::string& state, double rate) {
  return fmt::format(
      "cost_growth is broken: at state {}, jumps that raise the largest absolute cost come at a "
      "rate of {:.12g}, which is more than {}",
      state, rate, growth.rate.value_or(0));
}

std::string broken_promise(CostGrowth growth, const std::string& state, double from,
                           const std::string& successor, double to) {
  return fmt::format(
      "cost_growth is broken: state {} has G = {} and its successor {} has G = {}, which is more "
      "than {} * {} + {}. {}",
      state, from, successor, to, growth.times, from, growth.plus,
      growth.rate ? "G is the largest absolute cost among a state's controls" : kHowToWorkItOut);
}

}  // namespace localmdp
