#include "localmdp/mdp/origin.hpp"

#include <cmath>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/model_view.hpp"
#include "localmdp/mdp/numbered_states.hpp"
#include "localmdp/mdp/until.hpp"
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

Origin origin_of(const Model& model) {
  if (const auto* view = dynamic_cast<const ModelView*>(&model)) return origin_of(view->base());
  if (dynamic_cast<const NumberedStates*>(&model) != nullptr) return Origin::table;
  return dynamic_cast<const BuiltIn*>(&model) != nullptr ? Origin::built_in : Origin::user;
}

Problem allowing_for_ends(const Model& model) {
  return origin_of(model) == Origin::user ? with_an_end(model.problem()) : model.problem();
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
  const auto steps = static_cast<double>(stages_of(problem));
  return intersection(values, exact_ends({steps * costs.lower, steps * costs.upper}));
}

std::vector<std::string> trusted_promises(const Model& model, Reliance reliance) {
  const Problem& problem = model.problem();
  const bool has_end =
      std::isfinite(problem.cost_range.lower) || std::isfinite(problem.cost_range.upper);
  std::vector<std::string> kinds;
  if (has_end && origin_of(model) != Origin::table) kinds.emplace_back("cost_range");
  if (problem.cost_growth) kinds.emplace_back("cost_growth");
  const Interval given = is_a_chance(model) ? Interval{0, 1} : Interval{-HUGE_VAL, HUGE_VAL};
  if (problem.value_range.lower > given.lower || problem.value_range.upper < given.upper)
    kinds.emplace_back("value_range");
  if (reliance.hints) kinds.emplace_back("hints");
  if (reliance.marginals) kinds.emplace_back("marginals");
  return kinds;
}

std::vector<std::string> hints_among(std::vector<std::string> trusted) {
  std::erase_if(trusted,
                [](const std::string& kind) { return kind != "hints" && kind != "marginals"; });
  return trusted;
}

}  // namespace localmdp
