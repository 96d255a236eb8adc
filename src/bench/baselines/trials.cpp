// Trial-based search with two bounds: go down under the optimistic control, then back up the path.
#include <limits>

#include "bench/baselines/baselines.hpp"
#include "bench/baselines/graph.hpp"
#include "localmdp/proof/pair.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::bench {
namespace {

class Search {
 public:
  explicit Search(Model& model)
      : graph_(model),
        outside_(Pair{model.problem().cost_range.lower, model.problem().cost_range.upper} /
                 (1 - model.problem().alpha)),
        values_(1, outside_) {}

  const Graph& graph() const { return graph_; }
  double gap(StateId state) const { return width(values_[state]); }

  /// `choose(row, depth, allowed width at i0)` gives the successor to go on with, if any.
  template <class Choose>
  Result run(const Options& options, Choose choose) {
    std::vector<StateId> path;
    for (std::size_t trial = 1;; ++trial) {
      const Result result{{values_[0][kLower], values_[0][kUpper]}, expanded_};
      const bool done = options.gap.met_by(result.bounds);
      if (options.on_progress && (done || trial % 64 == 0))
        options.on_progress({result.bounds, expanded_});
      if (done) return result;
      const double allowed = options.gap.allowed_width(result.bounds);
      for (std::optional<StateId> state = 0; state;) {
        path.push_back(*state);
        state = choose(update(*state), path.size() - 1, allowed);
      }
      for (path.pop_back(); !path.empty(); path.pop_back()) update(path.back());
    }
  }

 private:
  /// Returns the row with the least lower bound.
  std::uint32_t update(StateId state) {
    if (!graph_.is_expanded(state)) {
      graph_.expand(state);
      values_.resize(graph_.size(), outside_);
      ++expanded_;
    }
    Pair best = Pair{} + std::numeric_limits<double>::infinity();
    std::uint32_t optimistic = 0;
    for (auto [row, end] = graph_.rows(state); row < end; ++row) {
      const Pair value = graph_.value_of(row, values_);
      optimistic = value[kLower] < best[kLower] ? row : optimistic;
      best = value < best ? value : best;
    }
    values_[state] = best;
    return optimistic;
  }

  Graph graph_;
  Pair outside_;
  LargeVector<Pair> values_;
  std::size_t expanded_ = 0;
};

}  // namespace

Result hsvi(Model& model, const Options& options, double aim) {
  Search search(model);
  double enough = 0;  // ε/α^depth
  return search.run(options, [&](std::uint32_t row, std::size_t depth, double allowed) {
    if (depth == 0) enough = std::max(0.999 * allowed, aim * search.gap(0));
    enough /= model.problem().alpha;
    std::optional<StateId> chosen;
    double most = 0;
    search.graph().for_each_arc(row, [&](StateId next, double weight) {
      const double excess = weight * (search.gap(next) - enough);
      if (excess > most) chosen = next;
      most = std::max(most, excess);
    });
    return chosen;
  });
}

Result brtdp(Model& model, const Options& options, double tau) {
  Search search(model);
  Random random(1);
  double discount = 1;
  return search.run(options, [&](std::uint32_t row, std::size_t depth, double /*allowed*/) {
    discount = depth == 0 ? 1 : discount * model.problem().alpha;
    double total = 0;
    search.graph().for_each_arc(
        row, [&](StateId next, double weight) { total += weight * search.gap(next); });
    std::optional<StateId> chosen;
    if (discount * total < search.gap(0) / tau) return chosen;
    double rest = random.unit() * total;
    search.graph().for_each_arc(row, [&](StateId next, double weight) {
      if (rest >= 0) chosen = next;
      rest -= weight * search.gap(next);
    });
    return chosen;
  });
}

}  // namespace localmdp::bench
