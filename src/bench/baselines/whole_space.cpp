#include <algorithm>

#include "bench/baselines/baselines.hpp"
#include "bench/baselines/graph.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp::bench {
namespace {

void expand_all(Graph& graph) {
  for (StateId state = 0; state < graph.size(); ++state) graph.expand(state);
}

bool is_done(const Options& options, const Result& result) {
  if (options.on_progress) options.on_progress({result.bounds, result.states});
  return options.gap.met_by(result.bounds);
}

}  // namespace

Result value_iteration(Model& model, const Options& options) {
  const double alpha = model.problem().alpha;
  Graph graph(model);
  expand_all(graph);
  // From below, so that the values are lower bounds and only rise.
  LargeVector<double> values(graph.size(), model.problem().cost_range.lower / (1 - alpha));
  for (;;) {
    double rise = 0;
    for (auto state = static_cast<StateId>(graph.size()); state-- > 0;) {
      double best = kInfinity;
      for (auto [row, end] = graph.rows(state); row < end; ++row)
        best = std::min(best, graph.value_of(row, values));
      rise = std::max(rise, best - values[state]);
      values[state] = best;
    }
    const Result result{{values[0], values[0] + rise * alpha / (1 - alpha)}, graph.size()};
    if (is_done(options, result)) return result;
  }
}

Result modified_policy_iteration(Model& model, const Options& options, int evaluation_sweeps) {
  const double horizon = model.problem().alpha / (1 - model.problem().alpha);
  Graph graph(model);
  expand_all(graph);
  LargeVector<double> values(graph.size());
  LargeVector<double> next(graph.size());
  LargeVector<std::uint32_t> policy(graph.size());
  for (;;) {
    Interval change{kInfinity, -kInfinity};
    for (StateId state = 0; state < graph.size(); ++state) {
      double best = kInfinity;
      for (auto [row, end] = graph.rows(state); row < end; ++row) {
        const double value = graph.value_of(row, values);
        policy[state] = value < best ? row : policy[state];
        best = std::min(best, value);
      }
      next[state] = best;
      change = {std::min(change.lower, best - values[state]),
                std::max(change.upper, best - values[state])};
    }
    std::swap(values, next);
    const Result result{{values[0] + horizon * change.lower, values[0] + horizon * change.upper},
                        graph.size()};
    if (is_done(options, result)) return result;
    for (int sweep = 0; sweep < evaluation_sweeps; ++sweep) {
      for (StateId state = 0; state < graph.size(); ++state)
        next[state] = graph.value_of(policy[state], values);
      std::swap(values, next);
    }
  }
}

}  // namespace localmdp::bench
