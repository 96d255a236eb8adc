#include "localmdp/solver/region.hpp"

#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

bool uses_all_hints(const Query& query, Setup setup) {
  return std::holds_alternative<Optimal>(query) && !setup.for_table;
}

/// A promise of growth is about all controls, and a batch is asked for before any is chosen.
bool may_drop_other_controls(const Model& model, const Query& query) {
  const auto rule = rule_of(query);
  return std::holds_alternative<Optimal>(query) ||
         !(model.problem().cost_growth || (rule && rule->works_in_batches()));
}

}  // namespace

Region::Region(Model& model, const Query& query, Setup setup)
    : Region(
          std::make_shared<Graph>(model, uses_all_hints(query, setup) ? Graph::Serves::optimal
                                                                      : Graph::Serves::restricted),
          Selector(model, query), uses_all_hints(query, setup),
          may_drop_other_controls(model, query)) {
  set_start(setup);
}

Region::Region(const std::shared_ptr<Graph>& graph, const Query& query, Setup setup)
    : Region(graph, Selector(graph->model(), query), uses_all_hints(query, setup), false) {
  set_start(setup);
}

Region::Region(std::shared_ptr<Graph> graph, Selector selector, bool optimal, bool meets_all)
    : graph_(std::move(graph)),
      selector_(std::move(selector)),
      optimal_(optimal),
      meets_all_(meets_all),
      outside_(Proven::everywhere(model().problem()).bounds()) {
  const Interval costs = model().problem().cost_range;
  const bool open = std::isinf(width(outside_));
  extent_ = open ? Pair{0, 0} : outside_;
  cost_scale_ = open ? kInfinity : std::max(-costs.lower, costs.upper);
}

void Region::set_start(Setup setup) {
  if (setup.one_start || model().problem().start_chances.empty())
    return set_root(model().problem().start);
  root_ = intern(graph_->intern_spread_start());
}

StateId Region::intern(StateId state) {
  catch_up_with_graph();
  if (!has_met(state)) meet(state);
  return state;
}

void Region::meet_all_successors() {
  for (const Member& member : members_) {
    const Graph::Rows all = graph_->explore(member.state);
    bound_successors({member.state, all.first, all.end, all.first});
  }
}

std::size_t Region::bytes() const {
  return graph_->bytes() + values_.size() * (sizeof(Pair) + sizeof(Index)) +
         members_.size() * sizeof(Member) + links_.size() * sizeof(Link);
}

void Region::catch_up_with_graph() {
  const std::size_t known = state_count();
  member_of_.resize(graph_->states().size(), kUnmet);
  values_.resize(graph_->states().size(), outside_);
  for (std::size_t state = known; meets_all_ && state < state_count(); ++state)
    meet(static_cast<StateId>(state));
}

void Region::meet(StateId state) {
  member_of_[state] = kFrontier;
  ++met_;
  if (graph_->is_spread_start(state)) return;
  if (const auto given = model().any_policy_bounds(key(state))) {
    tighten_by_hint(state, Proven::trusted(as_costs(*given, model().problem().sense)));
  }
}

void Region::prepare(std::span<const StateId> states) {
  Rule* rule = selector_.rule();
  if (rule == nullptr || !rule->works_in_batches()) return;
  std::vector<StateId> asked;
  for (const StateId state : states) {
    if (contains(state) || graph_->is_spread_start(state)) continue;
    if (!graph_->is_explored(state) && graph_->is_full()) break;
    if (control(graph_->explore(state).first)) asked.push_back(state);
  }
  std::vector<StateView> keys;
  keys.reserve(asked.size());
  for (const StateId state : asked) keys.push_back(key(state));
  rule->announce(keys);
}

void Region::add(StateId state) {
  const Graph::Rows rows = selected(state, explore(state));
  catch_up_with_graph();
  const Member member{state, rows.first, rows.end, rows.first};
  if (!meets_all_ || graph_->has_hinted_bounds() || model().problem().cost_growth)
    bound_successors(member);
  members_.push_back(member);
  member_of_[state] = static_cast<Index>(members_.size() - 1);
  if (!control(rows.first)) tighten(state, Proven::absorbing());
}

/// Returns the state's rows in the graph, and leaves the query's choice among them in `selection_`.
Graph::Rows Region::explore(StateId state) {
  selection_.clear();
  if (std::holds_alternative<Optimal>(query()) || graph_->is_spread_start(state))
    return graph_->explore(state);
  const auto select = [&](std::span<const ControlId> controls) -> const Selection& {
    selector_.select(key(state), controls, selection_);
    return selection_;
  };
  if (meets_all_ && !graph_->is_explored(state)) {
    const Graph::Rows rows = graph_->explore(state, select);
    for (std::size_t k = 0; k < selection_.size(); ++k) selection_[k].position = k;
    return rows;
  }
  const Graph::Rows rows = graph_->explore(state);
  controls_.clear();
  for (Index row = rows.first; row < rows.end && control(row); ++row)
    controls_.push_back(this->rows()[row].control);
  select(controls_);
  return rows;
}

Graph::Rows Region::selected(StateId state, Graph::Rows rows) {
  if (selection_.empty()) {
    open_ = open_ || (selector_.rule() != nullptr && rows.end - rows.first > 1);
    return rows;
  }
  const Index row = selection_.size() == 1
                        ? rows.first + static_cast<Index>(selection_.front().position)
                        : graph_->add_mix(rows, mixes_[state] = selection_);
  return {row, row + 1};
}

Mix Region::mix_at(const Member& member) const {
  const auto name = [&](std::size_t row) { return model().control_name(rows()[row].control); };
  const auto mixed = mixes_.find(member.state);
  if (mixed == mixes_.end()) {
    const bool one = member.first_row + 1 == member.end_row && control(member.first_row);
    return one ? Mix{{1, name(member.first_row)}} : Mix();
  }
  Mix mix;
  for (const Share& share : mixed->second)
    mix.push_back({share.probability, name(graph_->explore(member.state).first + share.position)});
  return mix;
}

void Region::bound_successors(const Member& member) {
  const Problem& problem = model().problem();
  std::optional<Proven> grown;
  if (problem.cost_growth && !graph_->is_spread_start(member.state)) {
    const double size = graph_->largest_cost_at(member.state);
    grown = Proven::by_growth(problem, size, 1);
    tighten(member.state, Proven::by_growth(problem, size, 0));
    if (std::isinf(width(outside_))) {
      const double reach =
          std::max(grown->bounds()[kUpper], Proven::by_growth(problem, size, 0).bounds()[kUpper]);
      extent_ = Pair{std::max(outside_[kLower], std::min(extent_[kLower], -reach)),
                     std::min(outside_[kUpper], std::max(extent_[kUpper], reach))};
      if (size > 0) cost_scale_ = std::min(cost_scale_, size);
    }
  }
  const StateId* targets = arcs().targets;
  for (Index arc = rows()[member.first_row].first_arc; arc < rows()[member.end_row - 1].end_arc;
       ++arc) {
    const StateId next = targets[arc];
    if (member_of_[next] == kUnmet) meet(next);
    if (grown) tighten(next, *grown);
    if (!graph_->has_hinted_bounds()) continue;
    // Hints speak of J*. Fewer controls can only do worse, so their lower bound still holds.
    const Interval hinted = graph_->hinted_bounds(next);
    tighten_by_hint(next, Proven::trusted({hinted.lower, is_optimal() ? hinted.upper : kInfinity}));
  }
}

void Region::find_links() {
  links_.resize(0);
  if (!is_optimal()) return;
  for (const LikeTable::Entry& like : graph_->likes().entries()) {
    const auto anchor = graph_->likes().anchor_of(like);
    if (!anchor || !has_met(*anchor) || !contains(*anchor) || !has_met(like.state)) continue;
    const Link link{like.state, *anchor, like.difference};
    if (on_frontier(like.state)) {
      links_.push_back(link);
      uses_hints_ = true;
    } else {
      narrowed(like.state, Proven::by_link(*this, link));
    }
  }
}

Region Region::part(std::span<const Index> members) const {
  std::vector<StateId> kept;
  kept.reserve(members.size());
  for (const Index member : members) kept.push_back(members_[member].state);
  std::vector<StateId> renamed;
  Region part(std::make_shared<Graph>(graph_->part(root_, kept, renamed)), selector_, optimal_,
              meets_all_);
  part.extent_ = extent_;
  part.uses_hints_ = uses_hints_;
  part.cost_scale_ = cost_scale_;
  part.set_root(key(root_));
  for (StateId state = 0; state < state_count(); ++state) {
    if (renamed[state] == Graph::kDropped || !has_met(state)) continue;
    if (!part.has_met(renamed[state])) part.meet(renamed[state]);
    part.values_[renamed[state]] = values_[state];
  }
  for (const Index i : members) {
    const Member& old = members_[i];
    const StateId state = renamed[old.state];
    const Graph::Rows all = part.graph_->explore(state);
    const Index old_first = graph_->explore(old.state).first;
    part.selection_.clear();
    if (const auto mixed = mixes_.find(old.state); mixed != mixes_.end()) {
      part.selection_ = mixed->second;
    } else if (old.first_row + 1 == old.end_row) {
      part.selection_ = {{old.first_row - old_first, 1}};
    }
    const Graph::Rows rows = part.selected(state, all);
    part.member_of_[state] = static_cast<Index>(part.members_.size());
    part.members_.push_back(
        {state, rows.first, rows.end, rows.first + old.critical - old.first_row});
  }
  return part;
}

Interval Region::in_model_sign(Pair bounds) const {
  return as_costs({bounds[kLower], bounds[kUpper]}, model().problem().sense);
}

// If each cost is off by at most d, each value is by at most d/(1 - α).
Interval Region::reported_costs(Pair bounds) const {
  const double move = graph_->largest_move();
  if (move == 0) return widened({bounds[kLower], bounds[kUpper]});
  const double shift = 1.001 * move / (1 - alpha()) + 0x1p-1070;
  return widened(widened(widened({bounds[kLower] - shift, bounds[kUpper] + shift})));
}

Interval Region::reported(Pair bounds) const {
  return as_costs(reported_costs(bounds), model().problem().sense);
}

void Region::contradiction(StateId state, Pair crossed) const {
  const Interval bounds = in_model_sign(crossed);
  throw Error(fmt::format(
      "state {}: its value would be at least {} and at most {}, so one of the model's own bounds "
      "or merges is false{}{}",
      quote(graph_->is_spread_start(state) ? "(start)" : model().state_name(key(state))),
      bounds.lower, bounds.upper,
      graph_->likes().entries().empty() ? "" : ", or one of its like hints",
      model().problem().cost_growth ? ", or its cost_growth" : ""));
}

}  // namespace localmdp
