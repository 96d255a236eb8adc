#include "localmdp/mdp/origin.hpp"

#include <cmath>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/model_view.hpp"
#include "localmdp/mdp/numbered_states.hpp"
#include "localmdp/mdp/until.hpp"

namespace localmdp {

Origin origin_of(const Model& model) {
  if (const auto* view = dynamic_cast<const ModelView*>(&model)) return origin_of(view->base());
  if (dynamic_cast<const NumberedStates*>(&model) != nullptr) return Origin::table;
  return dynamic_cast<const BuiltIn*>(&model) != nullptr ? Origin::built_in : Origin::user;
}

Problem allowing_for_ends(const Model& model) {
  return origin_of(model) == Origin::user ? with_an_end(model.problem()) : model.problem();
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

}  // namespace localmdp
