#include "localmdp/mdp/promises/ranges.hpp"

#include <cmath>

#include "localmdp/support/intersection.hpp"

namespace localmdp {
namespace {

/// Whether it is the same as a double and as a decimal of 15 digits.
bool is_exact(double number) {
  const double scaled = std::abs(number) < 1e5 ? 1024 * number : number;
  return std::abs(number) < 1e12 && scaled == std::floor(scaled);
}

/// Keeps the ends that are exact, and opens the others.
Interval exact_ends(Interval range) {
  return {is_exact(range.lower) ? range.lower : -HUGE_VAL,
          is_exact(range.upper) ? range.upper : HUGE_VAL};
}

Interval exact_quotients(Interval range, double divisor) {
  const auto quotient = [&](double end) {
    return std::fma(end / divisor, divisor, -end) == 0 ? end / divisor : HUGE_VAL;
  };
  return exact_ends({quotient(range.lower), quotient(range.upper)});
}

}  // namespace

Problem allowing_for_ends(const Model& model) {
  return traits_of(model).origin == Origin::user ? with_an_end(model.problem()) : model.problem();
}

Interval known_range(const Problem& problem, Origin origin, bool is_strict) {
  const Interval values = exact_ends(problem.value_range);
  // A table's range was measured on costs that are rounded.
  if (!is_strict || origin == Origin::table || problem.cost_error > 0) return values;
  const Interval costs = exact_ends(with_an_end(problem).cost_range);
  if (is_average(problem)) return costs;
  if (objective_of(problem).in_normal_form().is_total()) return values;
  if (!problem.rates && problem.alpha < 1 && is_exact(problem.alpha))
    return intersection(values, exact_quotients(costs, 1 - problem.alpha));
  if (problem.horizon == 0 || problem.alpha < 1) return values;
  const auto steps = static_cast<double>(paid_steps(problem));
  return intersection(values, exact_ends({steps * costs.lower, steps * costs.upper}));
}

}  // namespace localmdp
