#include "localmdp/analysis/improve/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/graph/algorithms/reach.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/mdp/typed_model.hpp"

namespace localmdp {
namespace {

using Number = StateCodec<StateId>;

/// Under a slight discount, a change that only helps on the way to the long run gains less than
/// this share.
constexpr double kPassingGain = 1e-5;

/// By row of the graph: its cost, and what the policy's Lyapunov function says of the ways back
/// from unexplored states. Without that toll, a change could gain by running there.
std::vector<double> costs_with_tolls(const Region& old) {
  const Graph& graph = old.graph();
  std::vector<double> tolls(graph.state_count());
  if (const CorePromise* promise = old.cores().given(true)) {
    std::vector<StateId> outside;
    std::vector<StateView> keys;
    for (StateId state = 0; state < tolls.size(); ++state) {
      if (!graph.is_explored(state)) keys.push_back(graph.key(outside.emplace_back(state)));
    }
    const std::vector<double> values = promise->values_at(old.model(), keys);
    for (std::size_t k = 0; k < values.size(); ++k) tolls[outside[k]] = values[k];
  }
  std::vector<double> costs;
  costs.reserve(graph.rows().size());
  for (const Graph::Row& row : graph.rows()) {
    double& cost = costs.emplace_back(row.cost);
    graph.arcs(false).for_each(row,
                               [&](StateId next, double weight) { cost += weight * tolls[next]; });
  }
  return costs;
}

/// Whether the start leads to no state that is not a member.
bool keeps_to_members(const Region& region) {
  if (region.frontier_size() == 0 || region.leaves_controls_open())
    return region.frontier_size() == 0;
  std::vector<Region::Index> rows;
  for (const Region::Member& member : region.members()) rows.push_back(member.first_row);
  Reach reach;
  reach.find_unordered(region, rows);
  return reach.exits().empty();
}

/// The explored part of a graph, as a discounted model with rates. States are named by their
/// numbers.
class Surrogate final : public Model, public BuiltIn {
 public:
  /// With `shuns_outside`, an unexplored state is dearer than any other. Else arcs to it lead to
  /// the start, or where early costs count, it ends with the upper bound on J*.
  Surrogate(const Region& old, const Bounds& optimal, std::span<const double> costs,
            bool shuns_outside, double discount)
      : Model(problem_of(costs, optimal, discount)),
        graph_(old.graph()),
        optimal_(optimal),
        costs_(costs),
        shuns_outside_(shuns_outside),
        pace_(pace_of(old)),
        dearest_(range_of(costs).upper) {
    // Where never ending is not free, time is not either.
    if (const double never = cost_of_never_ending(old.model().problem()); never != 0)
      surcharge_ = std::copysign(kPassingGain * (dearest_ > 0 ? dearest_ : 1), never);
    std::vector<StartChance> starts;
    for (const auto& [state, chance] : old.starts())
      starts.push_back({chance, Number::encode(state)});
    spread_start(starts);
  }

  void expand(StateView key, Transitions& out) override {
    const StateId state = Number::decode(key);
    if (state == Graph::kNoState) return;
    if (!graph_.is_explored(state)) return add_outside(state, out);
    for (auto [row, end] = graph_.rows_of(state); row < end; ++row) {
      const Graph::Row& own = graph_.rows()[row];
      if (own.first_arc == own.end_arc) return;
      out.add_control(own.control,
                      std::clamp(costs_[row] + surcharge_, -kLargestCost, kLargestCost));
      graph_.arcs(false).for_each(own, [&](StateId next, double weight) {
        const bool is_kept = shuns_outside_ || ends_outside_ || graph_.is_explored(next);
        if (next != state)
          out.add_successor(std::min(1e50, weight / pace_),
                            is_kept ? Number::encode(next) : problem().start);
      });
    }
  }

  std::string control_name(ControlId id) const override {
    return id == kOutside ? "" : graph_.model().control_name(id);
  }
  std::string state_name(StateView key) const override {
    const StateId state = Number::decode(key);
    return state == Graph::kNoState ? "(end)" : graph_.model().state_name(graph_.key(state));
  }
  StateKey parse_state(std::string_view /*name*/) override {
    throw Error("a surrogate has no names");
  }
  bool is_finite() const override { return true; }

 private:
  static constexpr ControlId kOutside = ~ControlId{0};

  void add_outside(StateId state, Transitions& out) const {
    const double cost = optimal_.at(state)[kUpper] * pace_;
    if (shuns_outside_ || !ends_outside_ || !(std::abs(cost) < kLargestCost))
      return out.add_control(kOutside, std::min(kLargestCost, dearest_ + 2 * std::abs(surcharge_)));
    out.add_control(kOutside, cost);
    out.add_successor(1, Number::encode(Graph::kNoState));
  }

  static Problem problem_of(std::span<const double> costs, const Bounds& optimal, double discount) {
    return {
        .cost_range = optimal.is_prefix_independent() ? range_of(costs) : as_interval(kUnbounded),
        .start = {},
        .rates = true,
        .discount_rate = discount};
  }

  static Interval range_of(std::span<const double> costs) {
    Interval range;
    for (const double cost : costs)
      range = {std::min(range.lower, cost), std::max(range.upper, cost)};
    return {range.lower, std::min(kLargestCost, range.upper + range.width())};
  }

  /// The greatest rate at which a control leaves the start.
  static double pace_of(const Region& old) {
    double pace = 0;
    for (auto [row, end] = old.graph().rows_of(old.members()[0].state); row < end; ++row) {
      double rate = 0;
      old.arcs().for_each(old.rows()[row],
                          [&](StateId /*next*/, double weight) { rate += weight; });
      pace = std::max(pace, rate);
    }
    return pace > 0 ? pace : 1;
  }

  const Graph& graph_;
  const Bounds& optimal_;
  std::span<const double> costs_;  // By row.
  bool ends_outside_ = !optimal_.is_prefix_independent();
  bool shuns_outside_;
  double pace_;
  double dearest_;
  double surcharge_ = 0;
};

class SurrogateRule final : public Rule {
 public:
  SurrogateRule(const Graph& graph, std::shared_ptr<Rule> rule)
      : graph_(graph), rule_(std::move(rule)) {}

  Mix choose(StateView key) override {
    const StateId state = Number::decode(key);
    return graph_.is_explored(state) ? rule_->choose(graph_.key(state)) : Mix();
  }
  bool is_open() const override { return true; }
  bool is_lenient() const override { return true; }

 private:
  const Graph& graph_;
  std::shared_ptr<Rule> rule_;
};

}  // namespace

std::vector<Change> changes_by_discounting(const Region& old, const Bounds& optimal,
                                           const Policy& policy, Options options,
                                           std::size_t most_changes, double discount) {
  // A policy that never leaves the explored states should not be changed to one that does.
  const std::vector<double> costs = costs_with_tolls(old);
  Surrogate model(old, optimal, costs, keeps_to_members(old), discount);
  options.gap = {.relative =
                     std::min(1e-3, options.gap.allowed_width({1, 1}) / 10) + kPassingGain / 10};
  options.engine = EngineKind::native;
  options.pricing = Pricing::batch;
  options.max_states = SIZE_MAX;
  options.on_progress = nullptr;
  const auto rule = std::make_shared<SurrogateRule>(old.graph(), rule_of(policy));
  Improvement found = improve(model, policy_of(policy.name, rule), options, most_changes);
  const double size = std::max(std::abs(found.policy.upper), std::abs(found.improved.upper));
  if (!(found.policy.upper - found.improved.upper > kPassingGain * size)) return {};
  std::erase_if(found.changes, [&](const Change& change) {
    return !old.graph().is_explored(Number::decode(change.state));
  });
  for (Change& change : found.changes) change.state = old.key(Number::decode(change.state));
  return std::move(found.changes);
}

}  // namespace localmdp
