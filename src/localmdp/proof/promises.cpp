// Where a model's promises enter the bounds. Apart from merges and links, which the region applies,
// and from the hub of an average, there is no other place.

#include <stdexcept>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {
namespace {

constexpr Promise kBoundsOnOptimum{Promise::Kind::bounds};
constexpr Promise kBoundsOnAnyPolicy{Promise::Kind::bounds, Promise::Subject::every_policy};

}  // namespace

Promises Bounds::used() const {
  Promises all = used_ | used_links();
  if (region_.takes_merges() && region_.graph().hints().has_merges())
    all.add({Promise::Kind::merge});
  if (const auto instability = region_.instability()) return {*instability};
  return all.standing_as(traits_of(region_.model()).derived);
}

Promises Bounds::used_links() const {
  return region_.has_links() ? region_.graph().hints().kinds_of_likes() : Promises();
}

bool Bounds::is_anchored(StateId state, int side, bool or_met) const {
  bool found = false;
  region_.graph().hints().for_each_like(state, [&](const Hints::Like& like) {
    found = found || (like.anchor != state && std::isfinite(as_pair(like.difference)[side]) &&
                      (or_met ? region_.has_met(like.anchor) : region_.contains(like.anchor)) &&
                      region_.takes(like.promise(), side == kUpper));
  });
  return found;
}

bool Bounds::lacks_promise(StateId state, int side) const {
  return std::isinf(values_[state][side]) && !is_anchored(state, side, false);
}

std::array<bool, 2> Bounds::open_sides() const {
  std::array<bool, 2> open{};
  if (!is_prefix_independent() && std::isfinite(width(outside_))) return open;
  for (const StateId state : region_.met()) {
    if (!region_.on_frontier(state)) continue;
    open = {open[kLower] || lacks_promise(state, kLower),
            open[kUpper] || lacks_promise(state, kUpper)};
  }
  return open;
}

/// The values come first, so that they cover the region even if memory runs out.
void Bounds::catch_up() {
  values_.resize(region_.graph().state_count(), outside_);
  region_.catch_up();
}

void Bounds::assume_hint(StateId state, Interval costs, Promise promise) {
  const Pair gain = assume(state, as_pair(costs));
  if (gain[kLower] > 0 || gain[kUpper] > 0) used_.add(promise);
}

void Bounds::meet_after(StateId parent, StateId state) {
  if (region_.has_met(state)) return;
  if (state >= region_.state_count()) catch_up();
  region_.meet(state, parent);
  Model& model = region_.model();
  const auto given = model.any_policy_bounds(region_.key(state));
  if (!given) return;
  if (!region_.from_below().contains(kBoundsOnAnyPolicy))
    throw Error(bounds_refused(quoted_state(model, region_.key(state))));
  assume_hint(state, as_costs(*given, model.problem().sense), kBoundsOnAnyPolicy);
}

void Bounds::move_to(StateView start) {
  meet(region_.graph().intern(start));
  region_.set_start(start);
}

std::vector<StateId> Bounds::missing_core(std::size_t most) {
  std::vector<StateId> missing;
  for (const bool above : {true, false}) {
    const CorePromise* promise = region_.cores().given(above);
    if (promise == region_.cores().in_force(above) || promise->core.size() > most) continue;
    for (StateId own = 0; own < promise->core.size(); ++own) {
      const StateId state = region_.graph().intern(promise->core.key(own));
      meet(state);
      if (!region_.contains(state)) missing.push_back(state);
    }
    break;
  }
  return missing;
}

std::size_t Bounds::add(std::span<const StateId> states, const Enough& enough, Threads threads) {
  const std::span prepared = region_.prepare(states, enough, threads);
  for (const Region::Member& member : prepared) take_in(member);
  return prepared.size();
}

void Bounds::take_in(const Region::Member& member) {
  bound_successors(member);
  admit(member);
}

void Bounds::admit(const Region::Member& member) {
  region_.admit(member);
  if (!region_.control(member.first_row)) assume(member.state, Pair{0, 0});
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
      if (!region_.has_met(next)) meet_after(member.state, next);
    });
  }
  if (graph.model().problem().cost_growth) {
    const double size = graph.largest_cost_at(member.state);
    tighten(member.state, by_growth(size, 0));
    const Pair grown = by_growth(size, 1);
    region_.for_each_successor(member, [&](StateId next) { tighten(next, grown); });
  }
  if (!graph.hints().has_bounds()) return;
  const bool from_above = region_.from_above().contains(kBoundsOnOptimum);
  region_.for_each_successor(member, [&](StateId next) {
    const Interval hinted = graph.hints().bounds(next);
    assume_hint(next, {hinted.lower, from_above ? hinted.upper : kInfinity}, kBoundsOnOptimum);
  });
}

void Bounds::learn_from(const Bounds& optimal) {
  if (!std::holds_alternative<Optimal>(optimal.region_.query()) ||
      &optimal.region_.graph() != &region_.graph())
    throw std::logic_error("bounds can learn only from those on J*, on the same graph");
  const Interval excess{0, most_loss(optimal)};
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (!region_.has_met(state)) continue;
    for (const StateId same : {state, region_.graph().hints().same_as(state)}) {
      if (optimal.region_.has_met(same)) assume(state, across(optimal.values_[same], excess));
    }
  }
}

void Bounds::inherit(const Bounds& whole, std::span<const StateId> renamed) {
  catch_up();
  used_ = whole.used();
  for (StateId state = 0; state < whole.region_.state_count(); ++state) {
    if (const StateId kept = renamed[state]; kept != Graph::kNoState)
      assume(kept, whole.legacy(state, region_.contains(kept)));
  }
}

void Bounds::check_promises() const {
  region_.check_stand_ins();
  region_.graph().check_rate_of_growth();
  const Hints& hints = region_.graph().hints();
  const bool has_relations =
      region_.has_links() ||
      (region_.from_above().contains({Promise::Kind::like}) && hints.has_merges());
  for (std::size_t i = 0; i < region_.size() && has_relations; ++i) {
    const StateId state = region_.members()[i].state;
    hints.for_each_relation(state, [&](const Hints::Like& like) {
      if (region_.contains(like.anchor))
        narrowed(state, across(values_[like.anchor], as_values(like.difference)));
    });
  }
}

}  // namespace localmdp
