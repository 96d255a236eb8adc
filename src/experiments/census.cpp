// The facts about the whole instance that Section 6 states: its size, its shape and J*(i0).
#include "experiments/common/experiment.hpp"
#include "experiments/paper/neighborhood.hpp"
#include "localmdp/analysis/bound.hpp"

namespace localmdp::app {
namespace {

Json census(Experiment& experiment) {
  const Result optimal =
      bound(experiment.model(), Optimal{}, {.gap = {.relative = 1e-5}, .max_states = 200'000});
  Neighborhood all(experiment.model());
  all.extend_to(SIZE_MAX, experiment.options("census"));  // An infinite model ends at the limits.
  const Interval costs = experiment.model().problem().cost_range;
  return {{"states", all.size(all.depth())},
          {"complete", all.exhausted()},
          {"optimal", summary_of(optimal)},
          {"controls", all.shape().controls},
          {"successors", all.shape().successors},
          {"probabilities", {all.probability_range().lower, all.probability_range().upper}},
          {"costs", {costs.lower, costs.upper}}};
}

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp::app;
  return run_experiment("census", "Counts the states that can be reached.", {}, census, count,
                        words);
}
