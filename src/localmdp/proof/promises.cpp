// Where a model's promises enter the bounds. Apart from merges and links, which the region applies,
// there is no other place.
#include <stdexcept>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/excess.hpp"

namespace localmdp {

Reliance Bounds::reliance() const {
  const Hints& hints = region_.graph().hints();
  const Reliance others = assumed_ | Reliance{region_.takes_all_hints() && hints.has_merges()};
  if (region_.is_undiscounted())
    return others | gain_proof(kLower).reliance | gain_proof(kUpper).reliance;
  return region_.has_links() ? others | hints.kinds_of_likes() : others;
}

bool Bounds::lacks_promise(StateId state, int side) const {
  return (region_.is_average() || std::isinf(values_[state][side])) &&
         !region_.is_anchored(state, side == kUpper);
}

/// The values come first, so that they cover the region even if memory runs out.
void Bounds::catch_up() {
  values_.resize(region_.graph().state_count(), outside_);
  if (region_.is_total()) promised_.resize(values_.size(), outside_);
  region_.catch_up();
}

/// Returns how far each bound has moved. A total is infinite only by a proof of its own.
Pair Bounds::assume(StateId state, Pair promise) {
  if (!region_.is_total()) return tighten(state, promise);
  promise = Pair{std::min(promise[kLower], kLargestCost), std::max(promise[kUpper], -kLargestCost)};
  tighten(state, promise);
  const Pair old = promised_[state];
  return (old - (promised_[state] = tighter(old, promise))) * kOutward;
}

void Bounds::assume_hint(StateId state, Interval costs) {
  const Pair gain = assume(state, as_pair(costs));
  assumed_.hints = assumed_.hints || gain[kLower] > 0 || gain[kUpper] > 0;
}

void Bounds::meet(StateId state, StateId parent) {
  if (region_.has_met(state)) return;
  if (state >= region_.state_count()) catch_up();
  region_.meet(state, parent);
  Model& model = region_.model();
  const auto given = model.any_policy_bounds(region_.key(state));
  if (!given) return;
  if (region_.is_average()) throw Error(bounds_refused(quoted_state(model, region_.key(state))));
  assume_hint(state, as_costs(*given, model.problem().sense));
}

void Bounds::cover(StateView state) {
  const StateId id = region_.graph().intern(state);
  meet(id);
  if (region_.has_horizon()) region_.add_root(id);
}

void Bounds::move_to(StateView start) {
  meet(region_.graph().intern(start));
  region_.set_start(start);
}

std::size_t Bounds::add(std::span<const StateId> states, const Enough& enough, Threads threads) {
  const std::span prepared = region_.prepare(states, enough, threads);
  for (const Region::Member& member : prepared) {
    if (region_.has_horizon()) catch_up();
    if (region_.looks_beyond(member.state)) bound_successors(member);
    region_.admit(member);
    if (!region_.control(member.first_row) && !region_.is_average())
      assume(member.state, Pair{0, 0});
    if (!region_.has_horizon()) continue;
    for (const StateId state : region_.shorten_ways(member.state))
      bound_successors(region_.member_at(state));
  }
  return prepared.size();
}

void Bounds::meet_all_successors() {
  for (const Region::Member& member : region_.members()) {
    const Graph::Rows all = region_.graph().rows_of(member.state);
    bound_successors({member.state, all.first, all.end});
  }
}

void Bounds::bound_successors(const Region::Member& member) {
  const Graph& graph = region_.graph();
  if (region_.met().size() < graph.state_count()) {
    region_.for_each_successor(member, [&](StateId next) {
      if (!region_.has_met(next)) meet(next, member.state);
    });
  }
  if (graph.model().problem().cost_growth) {
    const double size = graph.largest_cost_at(member.state);
    tighten(member.state, criterion_->by_growth(size, 0));
    const Pair grown = criterion_->by_growth(size, 1);
    region_.for_each_successor(member, [&](StateId next) { tighten(next, grown); });
  }
  if (!graph.hints().has_bounds()) return;
  region_.for_each_successor(member, [&](StateId next) {
    // Hints speak of J*. Fewer controls can only do worse, so their lower bound still holds.
    const Interval hinted = graph.hints().bounds(next);
    assume_hint(next, {hinted.lower, region_.takes_all_hints() ? hinted.upper : kInfinity});
  });
}

// Acting optimally from a state until the start is reached costs at most J* plus the loss there.
void Bounds::learn_from(const Bounds& optimal) {
  if (!std::holds_alternative<Optimal>(optimal.region_.query()) ||
      &optimal.region_.graph() != &region_.graph())
    throw std::logic_error("bounds can learn only from those on J*, on the same graph");
  const Interval excess{0, most_loss(optimal)};
  if (region_.has_horizon())
    over_horizon_[kLower] =
        std::max(over_horizon_[kLower], std::min(optimal.at_start()[kLower], at_start()[kUpper]));
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (!region_.has_met(state)) continue;
    for (const StateId same : {state, region_.graph().hints().same_as(state)}) {
      if (optimal.region_.has_met(same)) assume(state, across(optimal.values_[same], excess));
    }
  }
}

/// A bound on J_u - J* at the start; infinite for any other value. Each visit to the start loses as
/// much as taking the control once does.
double Bounds::most_loss(const Bounds& optimal) const {
  if (!std::holds_alternative<FixedControl>(region_.query()) || !region_.is_discounted())
    return kInfinity;
  const double known =
      loss(reported_costs(at_start()), optimal.reported_costs(optimal.at_start()), Sense::minimize)
          .upper;
  const StateId root = region_.root();
  if (!region_.contains(root) || !optimal.region_.contains(root)) return known;
  const Region::Member& start = optimal.region_.member_at(root);
  const std::vector<Interval> once = optimal.one_step_values(start);
  const std::size_t taken = region_.member_at(root).first_row - start.first_row;
  double lost_once = 0;
  for (std::size_t u = 0; u < once.size(); ++u) {
    if (u != taken)
      lost_once = std::max(lost_once, loss(once[taken], once[u], Sense::minimize).upper);
  }
  return std::min(known, criterion_->at_every_step(lost_once));
}

// Of two states whose discounted values differ by a bounded amount, the averages are in order.
void Bounds::check_promises() const {
  region_.graph().check_rate_of_growth();
  const Hints& hints = region_.graph().hints();
  const bool has_relations =
      region_.has_links() || (region_.takes_all_hints() && hints.has_merges());
  const auto says = [&](Interval difference) {
    if (!region_.is_average()) return difference;
    return Interval{std::isinf(difference.lower) ? -kInfinity : 0,
                    std::isinf(difference.upper) ? kInfinity : 0};
  };
  for (std::size_t i = 0; i < region_.size() && has_relations; ++i) {
    const StateId state = region_.members()[i].state;
    hints.for_each_relation(state, [&](const Hints::Like& like) {
      if (region_.contains(like.anchor))
        narrowed(state, across(values_[like.anchor], says(like.difference)));
    });
  }
}

Bounds Bounds::part(std::span<const Region::Index> members) const {
  std::vector<StateId> renamed;
  Bounds part(region_.part(members, renamed));
  part.catch_up();
  part.assumed_ = reliance();
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (renamed[state] == Graph::kNoState) continue;
    // Under the total a member needs a new proof, which also gives it a control.
    const bool is_kept = !region_.is_total() || !part.region_.contains(renamed[state]);
    part.assume(renamed[state], is_kept ? values_[state] : promised_[state]);
  }
  return part;
}

}  // namespace localmdp
