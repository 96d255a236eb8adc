#include "localmdp/mdp/origin.hpp"

#include <cmath>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/model_view.hpp"
#include "localmdp/mdp/numbered_states.hpp"
#include "localmdp/mdp/until.hpp"
#include "localmdp/support/intersection.hpp"

namespace localmdp {
namespace {

/// Keeps the ends that are the same as doubles and as decimals of 15 digits, and opens the others.
Interval exact_ends(Interval range) {
  const auto is_exact = [](double end) {
    const double scaled = std::abs(end) < 1e5 ? 1024 * end : end;
    return std::abs(end) < 1e12 && scaled == std::floor(scaled);
  };
  return {is_exact(range.lower) ? range.lower : -HUGE_VAL,
          is_exact(range.upper) ? range.upper : HUGE_VAL};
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
