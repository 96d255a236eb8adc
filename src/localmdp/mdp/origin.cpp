#include "localmdp/mdp/origin.hpp"

#include <cmath>

#include "localmdp/mdp/model_view.hpp"
#include "localmdp/mdp/numbered_states.hpp"

namespace localmdp {

Origin origin_of(const Model& model) {
  if (const auto* view = dynamic_cast<const ModelView*>(&model)) return origin_of(view->base());
  if (dynamic_cast<const NumberedStates*>(&model) != nullptr) return Origin::table;
  return dynamic_cast<const BuiltIn*>(&model) != nullptr ? Origin::built_in : Origin::user;
}

std::vector<std::string> trusted_promises(const Model& model, Reliance reliance) {
  const Problem& problem = model.problem();
  const bool has_end =
      std::isfinite(problem.cost_range.lower) || std::isfinite(problem.cost_range.upper);
  std::vector<std::string> kinds;
  if (has_end && origin_of(model) != Origin::table) kinds.emplace_back("cost_range");
  if (problem.cost_growth) kinds.emplace_back("cost_growth");
  if (origin_of(model) != Origin::table &&
      (std::isfinite(problem.value_range.lower) || std::isfinite(problem.value_range.upper)))
    kinds.emplace_back("value_range");
  if (reliance.hints) kinds.emplace_back("hints");
  if (reliance.marginals) kinds.emplace_back("marginals");
  return kinds;
}

}  // namespace localmdp
