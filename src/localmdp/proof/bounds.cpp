#include "localmdp/proof/bounds.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/ranges.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {

void Bounds::begin(Pair by_cost_range) {
  const Problem& problem = region_.model().problem();
  outside_ = checked(region_.root(),
                     tighter(by_cost_range, as_pair(as_costs(problem.value_range, problem.sense))));
  for (const Region::Start& start : region_.starts()) meet(start.state);
}

Interval Bounds::in_model_sign(Pair bounds) const {
  return as_costs(as_interval(bounds), region_.model().problem().sense);
}

// If each cost is off by at most d, each value is by at most what d at every step adds up to.
Interval Bounds::reported_costs(Pair bounds) const {
  const Problem& problem = region_.model().problem();
  const double shift = 1.001 * for_ever(region_.graph().largest_move());
  const Interval wide = shift == 0
                            ? widened(as_interval(bounds))
                            : widened(widened(widened(as_interval(bounds + shift * kOutward))));
  const Interval known = as_costs(known_range(problem, origin_, shift == 0), problem.sense);
  return {std::max(wide.lower, std::min(known.lower, wide.upper)),
          std::min(wide.upper, std::max(known.upper, wide.lower))};
}

Bounds::NeedsHint Bounds::upper_needs_hint() const {
  const auto is_about_optimum = [](Promise promise) {
    return promise.subject == Promise::Subject::optimum;
  };
  return {{}, !region_.from_above().those(is_about_optimum).empty()};
}

bool Bounds::is_proven_best(const Region::Member& member, Index row) const {
  return row == member.first_row && row + 1 == member.end_row;
}

// A control must be optimal at i0; a policy at every state that it can reach.
bool Bounds::proves_optimal(const Bounds& judged, const Enough& /*enough*/) const {
  const Region& own = judged.region();
  const auto is_optimal_at = [&](const Region::Member& taken) {
    return taken.first_row + 1 == taken.end_row && region_.contains(taken.state) &&
           is_proven_best(region_.member_at(taken.state), taken.first_row);
  };
  if (own.size() == 0) return false;
  if (std::holds_alternative<FixedControl>(own.query())) return is_optimal_at(own.members()[0]);
  return own.frontier_size() == 0 && std::ranges::all_of(own.members(), is_optimal_at);
}

void Bounds::contradiction(StateId state, Pair crossed) const {
  const Interval bounds = in_model_sign(crossed);
  const Hints& hints = region_.graph().hints();
  Promises given = region_.graph().promises().ranges() | hints.kinds_of_likes();
  if (hints.has_bounds()) given.add({Promise::Kind::bounds});
  if (hints.has_merges()) given.add({Promise::Kind::merge});
  for (const bool above : {false, true}) {
    if (const CorePromise* own = region_.cores().in_force(above)) given.add(own->promise);
  }
  std::vector<std::string> suspects = given.trusted();
  if (suspects.size() > 1) std::erase(suspects, "cost_range");
  const int digits = bounds.lower - bounds.upper > 1e-6 * std::abs(bounds.lower) ? 8 : 17;
  throw FalsePromise(
      fmt::format("state {0}: its value would be at least {1:.{3}g} and at most {2:.{3}g}, so one "
                  "of the model's promises is false{4}{5}",
                  quoted_state(region_.model(), region_.key(state)), bounds.lower, bounds.upper,
                  digits, suspects.empty() ? "" : ": its ", fmt::join(suspects, ", or its ")));
}

}  // namespace localmdp
