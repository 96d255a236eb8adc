#include "localmdp/proof/undiscounted/average_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/undiscounted/gain_test.hpp"
#include "localmdp/proof/undiscounted/hub.hpp"

namespace localmdp {

// Any state may end the process, and so pay 0 for ever.
AverageBounds::AverageBounds(Region region) : UndiscountedBounds(std::move(region)) {
  if (region_.instability()) {
    begin(Pair{kInfinity, kInfinity});
    return;
  }
  const Problem& problem = region_.model().problem();
  const Interval costs = as_costs(problem.cost_range, problem.sense);
  const double error = 2 * problem.cost_error;
  begin(Pair{0 - for_ever(std::max(0.0, -costs.lower) + error),
             for_ever(std::max(0.0, costs.upper) + error)});
}

Lack AverageBounds::test(int side, GainProof& guess, Threads threads) const {
  // A state whose gain says nothing new is held by the cost range, like one outside.
  const auto is_held = [&](StateId state) { return guess.gain[state] == outside_[side]; };
  if (guess.hub && !(kOutward[side] * guess.hub->gain < kOutward[side] * outside_[side]))
    guess.hub.reset();
  complete_frontier(region_, side, outside_, guess);
  for (const Region::Member& member : region_.members()) {
    double& gain = guess.gain[member.state];
    gain = tighter(outside_, Pair{gain, gain})[side];
    if (is_held(member.state)) guess.rank[member.state] = 0;
  }
  std::erase_if(guess.links, [&](const GainProof::Link& link) {
    return region_.contains(link.anchor) && is_held(link.anchor);
  });
  complete_frontier(region_, side, outside_, guess);

  const GainTest test(region_, side, guess);
  const Lack at_members = worst_lack(region_, threads, [&](Index member) {
    return is_held(region_.members()[member].state) ? Lack::nothing : test.lack_at(member);
  });
  return std::max(at_members, lack_at_hub(region_, side, guess));
}

// A state without controls gets its gain of 0 from the proof, as any other does.
void AverageBounds::take_in(const Region::Member& member) {
  bound_successors(member);
  region_.admit(member);
}

// The cost range does not let a side close. Hints form chains, so any anchor will do.
bool AverageBounds::lacks_promise(StateId state, int side) const {
  return region_.cores().in_force(side == kUpper) == nullptr && !is_anchored(state, side, true);
}

// Of two states whose discounted values differ by a bounded amount, the averages are in order.
Interval AverageBounds::as_values(Interval difference) const {
  return {std::isinf(difference.lower) ? -kInfinity : 0,
          std::isinf(difference.upper) ? kInfinity : 0};
}

std::vector<Interval> AverageBounds::once_values() const {
  throw Error(
      "under the average, 'once' is refused: one use of a control need not change the value");
}

// No control does better than J*, and the table's does no worse than the table.
std::vector<Interval> AverageBounds::fixed_values(std::size_t advised) const {
  const Interval best = reported_costs(at_start());
  const Interval any{best.lower, reported_costs(outside_).upper};
  std::vector<Interval> values = by_control([&](Index /*row*/) { return any; });
  if (values.size() == 1 || !upper_needs_hint().at_start) values[advised] = best;
  return values;
}

std::optional<Bounds::HubEvidence> AverageBounds::hub_evidence(int side) const {
  const std::optional<GainProof::AtHub>& own = gain_proof(side).hub;
  if (!own) return std::nullopt;
  const Hub hub(region_, *region_.cores().given(side == kUpper), side, own->level);
  return HubEvidence{&hub.promise(), own->gain, own->rank, hub.factor(), own->gain == hub.level()};
}

std::size_t AverageBounds::proven_members() const {
  return std::max(gain_proof(kLower).rows.size(), gain_proof(kUpper).rows.size());
}

}  // namespace localmdp
