#include "localmdp/mdp/model.hpp"

#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/models/until.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/promises/marginals.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

constexpr const char* kNeedsHorizon =
    "terminal_cost is paid after the last step, so it needs a horizon";

void check_value_range(const Problem& problem) {
  const auto [least, most] = problem.value_range;
  if (!(least <= most && least <= kLargestCost && most >= -kLargestCost))
    throw Error(fmt::format("value_range [{}, {}] holds no number", least, most));
  if (is_average(problem) && (std::isfinite(least) || std::isfinite(most)))
    throw Error("value_range contradicts the criterion 'average'; there, cost_range says as much");
}

}  // namespace

Model::Model(Problem problem) : problem_(std::move(problem)) {
  const Objective objective = objective_of(problem_).in_normal_form();
  if (const auto fault = objective_fault(objective)) throw Error(*fault);
  problem_ = objective.applied_to(std::move(problem_));
  if (problem_.terminal_costs && !objective.has_horizon()) throw Error(kNeedsHorizon);
  if (problem_.must_end && !objective.is_total()) throw Error("must_end is only for the total");
  check_value_range(problem_);
  for (const auto& given : {problem_.lyapunov, problem_.cost_floor}) {
    if (given) require_use_for(problem_, *given);
  }
  if (const auto fault = marginals_fault(problem_.marginals)) throw Error(*fault);
  if (objective.is_average() || objective.is_total()) problem_.cost_growth.reset();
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

void Model::promise_values(Interval range) {
  Problem promised = problem_;
  promised.value_range = {std::max(range.lower, problem_.value_range.lower),
                          std::min(range.upper, problem_.value_range.upper)};
  check_value_range(promised);
  problem_ = std::move(promised);
}

void Model::promise_lyapunov(std::function<double(StateView)> lyapunov,
                             const std::vector<StateKey>& core) {
  promise(lyapunov_promise(Promise::Subject::optimum, for_each_state(std::move(lyapunov)), core));
}

void Model::promise_cost_floor(double floor, const std::vector<StateKey>& core) {
  promise(floor_promise(floor, core));
}

void Model::promise(std::shared_ptr<const CorePromise> given) {
  require_use_for(problem_, *given);
  std::shared_ptr<const CorePromise>& own =
      given->lyapunov ? problem_.lyapunov : problem_.cost_floor;
  own = std::move(given);
}

void Model::set_terminal_costs(TerminalCosts costs) {
  if (problem_.horizon == 0) throw Error(kNeedsHorizon);
  if (traits_of(*this).is_a_chance)
    throw Error("terminal_cost contradicts reach, in which costs play no part");
  problem_.terminal_costs = std::move(costs);
  if (traits_of(*this).origin == Origin::user) return;
  problem_.cost_range = {-kInfinity, kInfinity};
  problem_.cost_growth.reset();
}

void Model::set_terminal_cost(std::function<double(StateView)> cost) {
  set_terminal_costs(for_each_state(std::move(cost)));
}

void Model::spread_start(const std::vector<StartChance>& chances) {
  StateTable states;
  std::vector<StartChance> distinct;
  double sum = 0;
  for (const auto& [probability, state] : chances) {
    if (is_no_chance(probability)) continue;
    if (!(probability > 0)) {
      throw Error(fmt::format("start {}: {} is not a probability", quoted_state(*this, state),
                              probability));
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
