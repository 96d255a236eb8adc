#include "localmdp/mdp/model.hpp"

#include <cmath>

#include <fmt/core.h>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/growth.hpp"
#include "localmdp/mdp/marginals.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

Model::Model(Problem problem) : problem_(std::move(problem)) {
  if (const auto fault = objective_fault(objective_of(problem_))) throw Error(*fault);
  if (const auto fault = marginals_fault(problem_.marginals)) throw Error(*fault);
  if (is_average(problem_)) problem_.cost_growth.reset();
  const auto [least, greatest] = problem_.cost_range;
  if (const auto fault = growth_fault(problem_)) throw Error(*fault);
  const auto fits = [](double end, double open) {
    return end == open || std::abs(end) <= kLargestCost;
  };
  if (!(fits(least, -kInfinity) && least <= greatest && fits(greatest, kInfinity))) {
    throw Error(fmt::format("the cost range [{}, {}] must be in order and within ±{}", least,
                            greatest, kLargestCost));
  }
  if (!(problem_.cost_error >= 0 && problem_.cost_error <= kLargestCost)) {
    throw Error(
        fmt::format("the cost error {} must lie in [0, {}]", problem_.cost_error, kLargestCost));
  }
}

void Model::spread_start(const std::vector<StartChance>& chances) {
  StateTable states;
  std::vector<StartChance> distinct;
  double sum = 0;
  for (const auto& [probability, state] : chances) {
    if (is_no_chance(probability)) continue;
    if (!(probability > 0)) {
      throw Error(
          fmt::format("start {}: {} is not a probability", quote(state_name(state)), probability));
    }
    const StateId id = states.intern(state);
    if (id == distinct.size()) distinct.push_back({0, state});
    distinct[id].probability += probability;
    sum += probability;
  }
  if (!(std::abs(sum - 1) <= kProbabilityTolerance))
    throw Error(fmt::format("the chances of the start sum to {:.12g}, not 1", sum));
  set_start(distinct.front().state);
  if (distinct.size() > 1) problem_.start_chances = std::move(distinct);
}

}  // namespace localmdp
