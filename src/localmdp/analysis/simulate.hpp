#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// A mean, and its 95 % confidence interval. Nothing of it is proven.
struct Estimate {
  std::string name;  ///< It is empty for the cost.
  double mean;
  double low;
  double high;
};

struct Simulation {
  Estimate value;  ///< Of the policy's cost, in the model's own sign.
  std::vector<Estimate> measures{};
  std::uint64_t steps = 0;       ///< That were made. Under rates, a step is one jump.
  std::size_t runs = 0;          ///< Independent ones, or episodes, that the intervals rest on.
  std::size_t states = 0;        ///< That the model was asked about.
  std::vector<StateKey> path{};  ///< The first states of the first run.
  /// The limit that has ended it early, if one has. The result then depends on the clock.
  std::optional<Status> limit{};
  /// A sentence, if the means have not settled.
  std::optional<std::string> warning{};
  double seconds = 0;
};

struct SimulationPlan {
  static constexpr std::uint64_t kMostSteps = 10'000'000'000'000;

  std::uint64_t steps = 1'000'000;  ///< Over all runs.
  std::uint64_t seed = 0;
};

/// Follows the policy from the start, with draws that depend on nothing but the seed. Of the
/// options, it heeds the limits and the threads.
Simulation simulate(Model& model, const Policy& policy, const std::vector<Measure>& measures = {},
                    SimulationPlan plan = {}, const Options& options = {});

}  // namespace localmdp
