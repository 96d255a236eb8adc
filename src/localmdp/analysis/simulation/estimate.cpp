#include "localmdp/analysis/simulation/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/simulate.hpp"
#include "localmdp/mdp/policies/rule.hpp"

namespace localmdp {

// It takes about as long as the run did, or at a time limit a tenth of that.
std::optional<double> simulated_estimate(Model& model, const Query& query, const Result& missed,
                                         const Options& left) {
  constexpr double kWidest = 0.06;  // As a share of the mean.
  constexpr double kStepsForAState = 200;
  const auto* policy = std::get_if<Policy>(&query);
  const bool has_room = missed.status == Status::state_limit ||
                        missed.status == Status::time_limit ||
                        missed.status == Status::needs_promise;
  if (policy == nullptr || !has_room || missed.states == 0 || rule_of(query)->is_open() ||
      missed.bounds.width() == 0)
    return std::nullopt;
  Options options = left;
  options.time_limit = std::max(left.time_limit, missed.seconds / 10);
  options.max_states = 1000 + missed.states;
  try {
    double steps = std::clamp(kStepsForAState * static_cast<double>(missed.states), 5e4, 5e7);
    for (const double most = std::max(steps, 1e7); steps <= most;) {
      const Simulation run =
          simulate(model, *policy, {}, {static_cast<std::uint64_t>(steps)}, options);
      const auto& [name, mean, low, high] = run.value;
      const double too_wide = high == low ? 0 : (high - low) / (kWidest * std::abs(mean));
      if (!run.warning && too_wide <= 1)
        return std::clamp(mean, missed.bounds.lower, missed.bounds.upper);
      if (run.limit || run.warning) break;
      steps *= 2 * too_wide * too_wide;
    }
    return std::nullopt;
  } catch (const std::exception&) {
    return std::nullopt;  // It may come to states at which the model or the policy fails.
  }
}

}  // namespace localmdp
