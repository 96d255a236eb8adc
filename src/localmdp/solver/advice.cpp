#include "localmdp/solver/advice.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/guess/estimate.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

/// The middle of two bounds is an estimate only up to this gap.
constexpr double kWidestForMiddle = 0.1;

Objective objective(const Bounds& bounds) {
  return objective_of(bounds.region().model().problem());
}

/// "the lower bound", in the model's own sign.
std::string name_of(const Bounds& bounds, std::array<bool, 2> sides) {
  if (sides[kLower] == sides[kUpper]) return "both bounds";
  const bool has_costs = bounds.region().model().problem().sense == Sense::minimize;
  return sides[kLower] == has_costs ? "the lower bound" : "the upper bound";
}

std::string promise_for_total(const Bounds& bounds, std::array<bool, 2> sides) {
  const Region& region = bounds.region();
  const Interval range = region.model().problem().value_range;
  const char* hints = region.graph().hints().has_any()
                          ? ", or let the hints bound every state"
                          : ", or hints that bound the value of a state";
  return fmt::format("{}{}{}",
                     std::isinf(range.lower) && std::isinf(range.upper)
                         ? "give value_range"
                         : "close the open end of value_range",
                     region.from_above().contains({Promise::Kind::like}) ? hints : "",
                     sides[kLower] && std::isinf(bounds.outside()[kLower])
                         ? ", or give a cost_range whose sign bounds it"
                         : "");
}

std::string promise_for_average(const Bounds& bounds, std::array<bool, 2> sides) {
  const Region& region = bounds.region();
  if (traits_of(region.model()).origin == Origin::built_in)
    return "use a discount, or make the model finite; in a network, give every class a buffer";
  if (!region.from_above().contains({Promise::Kind::like}))
    return fmt::format("{}, or cap the model's queues with a buffer",
                       std::holds_alternative<Policy>(region.query())
                           ? "give the whole policy a Lyapunov function, by stable in Python or C++"
                           : "give the model a lyapunov and a cost_floor, with their core");
  const bool has_likes = region.graph().hints().kinds_of_likes().contains({Promise::Kind::like});
  const char* optimistic =
      !region.model().problem().marginals.empty()
          ? "check that what you promise points the right way, and covers every coordinate"
      : has_likes
          ? "give a cost_floor, or marginals, such as that one more job never helps"
          : "give a cost_floor, or marginals or like hints, such as that one more job never helps";
  const char* pessimistic =
      has_likes ? "let the hints bound the way back to the start from every state, or give "
                  "lyapunov, or add a buffer"
                : "give lyapunov, a like hint with the cost of a return to the start, or a buffer";
  if (sides[kLower] && sides[kUpper]) return fmt::format("{}, and {}", optimistic, pessimistic);
  return sides[kUpper] ? pessimistic : optimistic;
}

/// It never names a promise that the model has given.
std::string promise_for(const Bounds& bounds, std::array<bool, 2> sides) {
  if (objective(bounds).is_total()) return promise_for_total(bounds, sides);
  if (objective(bounds).is_average()) return promise_for_average(bounds, sides);
  const char* ends = sides[kLower] == sides[kUpper] ? "both ends" : "that end";
  return fmt::format("give {}{} of cost_range",
                     bounds.region().model().problem().cost_growth ? "" : "cost_growth, or ", ends);
}

std::string on_promises(const Bounds& bounds, std::array<bool, 2> sides) {
  const Region& region = bounds.region();
  if (objective(bounds).is_average() && std::holds_alternative<Policy>(region.query())) {
    return fmt::format(
        "The states that the policy reaches show no sign of ending, so only {} bounds it, "
        "and {} is stuck: {}, or set max_states if they do end.",
        bounds.hub_evidence(kLower) ? "cost_floor" : "the optimum", name_of(bounds, {false, true}),
        promise_for(bounds, sides));
  }
  return fmt::format(
      "The states show no sign of ending, so {} cannot close without a promise: {}, or set "
      "max_states if they do end.",
      name_of(bounds, sides), promise_for(bounds, sides));
}

/// For a run at a limit, of which no promise bounds these sides.
std::string on_stuck_sides(const Bounds& bounds, std::array<bool, 2> sides) {
  const char* states = std::holds_alternative<Policy>(bounds.region().query())
                           ? "the policy keeps to finitely many states"
                       : sides[kLower] ? "the states end"
                                       : "a good policy keeps to finitely many states";
  return fmt::format("The run ended with {} stuck. A longer one helps only if {}; otherwise {}.",
                     name_of(bounds, sides), states, promise_for(bounds, sides));
}

std::string_view remedy_for(Status status) {
  switch (status) {
    case Status::state_limit:
      return "allow more states";
    case Status::memory_limit:
      return "allow more memory";
    case Status::time_limit:
      return "allow more time";
    default:
      return "let it run";
  }
}

std::string why_a_total_is_open(const Region& region) {
  Interval costs;
  for (Region::Index row = 0; row < region.rows().size(); ++row) {
    const double cost = region.rows()[row].cost;
    const double error = region.graph().cost_error(row);
    costs = {std::min(costs.lower, cost - error), std::max(costs.upper, cost + error)};
  }
  const char* cause = "The process may take so long to end that doubles cannot tell it from never";
  if (costs.lower < 0 && costs.upper > 0) {
    cause =
        "Gains and losses may cancel for ever, or come too near to that for doubles, so there may "
        "be no total";
  } else if (costs.lower < 0 && cost_of_never_ending(region.model().problem()) > 0) {
    cause =
        "A cycle may gain for as long as one likes before the goal, so there may be no best policy";
  }
  return fmt::format("{}: use the average, a horizon or a discount.", cause);
}

/// A member whose own average is known, and is what the hub holds this side to.
std::optional<StateId> in_other_class(const Bounds& bounds, int side,
                                      const Bounds::HubEvidence& hub) {
  constexpr double kKnown = 0.01;  // Of the width at the start.
  std::optional<StateId> found;
  std::uint32_t rank = hub.rank;
  for (const Region::Member& member : bounds.region().members()) {
    const Bounds::Evidence evidence = bounds.evidence(member.state).value_or(Bounds::Evidence());
    const auto& potential = of_side(evidence.potentials, side);
    const Pair own = bounds.at(member.state);
    if (!potential || potential->rank >= rank || own[side] != hub.gain ||
        !(width(own) < kKnown * width(bounds.at_start())))
      continue;
    found = member.state;
    rank = potential->rank;
  }
  return found;
}

/// If a promise about a core is what keeps a side from closing.
std::optional<std::string> on_core(const Bounds& bounds, int side, Status status,
                                   const std::function<bool()>& diverges) {
  const Region& region = bounds.region();
  const CorePromise* given = region.cores().given(side == kUpper);
  if (given == nullptr) return std::nullopt;
  const std::string name = name_of(bounds, {side == kLower, side == kUpper});
  if (region.cores().in_force(side == kUpper) == nullptr)
    return fmt::format(
        "The promise for {} says nothing until all {} states of its core are explored: {}.", name,
        given->core.size(), remedy_for(status));
  const auto hub = bounds.hub_evidence(side);
  if (!hub) return std::nullopt;
  if (const auto state = in_other_class(bounds, side, *hub))
    return fmt::format(
        "State {} lies in a closed class with another average, and for all that is promised, far "
        "states may lead there. So {} is stuck: if the start does not lead to that class, take it "
        "out of the core.",
        quoted_state(region.model(), region.key(*state)), name);
  if (given->lyapunov || !hub->is_at_level) return std::nullopt;
  if (!std::holds_alternative<Policy>(region.query()))
    return fmt::format(
        "The value is no better than cost_floor, which {} cannot pass: move cost_floor further "
        "out, with a larger core. That cannot help if no policy is stable.",
        name);
  if (!diverges()) return std::nullopt;
  return "The policy looks unstable: it does no better than cost_floor, and ever worse as more "
         "states are explored. If it is stable, give it a Lyapunov function, by stable in Python "
         "or C++.";
}

std::string advice_on(const Bounds& bounds, Status status, std::optional<double> estimate,
                      const std::function<bool()>& diverges) {
  for (const int side : {kLower, kUpper}) {
    if (auto advice = on_core(bounds, side, status, diverges)) return *advice;
  }
  if (status == Status::precision_limit && objective(bounds).is_total() &&
      std::isinf(width(bounds.at_start())))
    return why_a_total_is_open(bounds.region());
  if (status == Status::precision_limit && objective(bounds).is_average() &&
      bounds.region().frontier_size() > 0)
    return "More states do not narrow the bounds, for loose hints or for rounding: give tighter "
           "hints, make the model finite, or ask for a wider gap.";
  if (status == Status::precision_limit)
    return "Rounding keeps both bounds apart, so more states would not help: ask for a wider gap.";
  if (status == Status::policy_incomplete)
    return "What the policy leaves open keeps both bounds apart: cover more states.";
  const Pair start = bounds.at_start();
  std::array<bool, 2> behind{true, true};
  if (estimate) {
    const Pair distance = (start - *estimate) * kOutward;
    behind = {distance[kLower] >= distance[kUpper] / 10, distance[kUpper] >= distance[kLower] / 10};
  }
  const std::array open = bounds.open_sides();
  // A side that says something may yet close, unless the run has shown otherwise.
  const auto is_stuck_on = [&](std::size_t side) {
    return open[side] && (start[side] == bounds.outside()[side] ||
                          (status == Status::needs_promise && behind[side]));
  };
  const std::array stuck{is_stuck_on(kLower), is_stuck_on(kUpper)};
  const bool is_stuck = stuck[kLower] || stuck[kUpper];
  if (status == Status::needs_promise && !is_stuck &&
      bounds.region().cores().given(true) != nullptr && (!behind[kLower] || !open[kLower]))
    return "The bounds have stopped moving. If the core has states that the start does not lead "
           "to, take them out. Otherwise give a smaller Lyapunov function, or set max_states to go "
           "on.";
  if (status == Status::needs_promise) return on_promises(bounds, is_stuck ? stuck : behind);
  if (is_stuck && !bounds.region().is_known_to_end()) return on_stuck_sides(bounds, stuck);
  return fmt::format(
      "The run ended with {} still loose: {}, or {}.", name_of(bounds, is_stuck ? stuck : behind),
      remedy_for(status),
      is_stuck ? promise_for(bounds, stuck) : "ask for a wider gap, or give tighter promises");
}

}  // namespace

Outlook outlook_for(const Bounds& bounds, Status status, std::optional<double> guess,
                    const std::function<bool()>& diverges) {
  if (is_complete(status)) return {};
  const Interval costs = bounds.reported_costs(bounds.at_start());
  if (guess) guess = kept_within(costs, *guess);
  const Pair learnt = (bounds.outside() - bounds.at_start()) * kOutward;
  if (!guess && learnt[kLower] > 0 && learnt[kUpper] > 0 && relative_gap(costs) <= kWidestForMiddle)
    guess = costs.lower + costs.width() / 2;
  if (status == Status::policy_incomplete) guess.reset();
  return {guess ? std::optional(0 + as_cost(*guess, bounds.region().model().problem().sense))
                : std::nullopt,
          advice_on(bounds, status, guess, diverges)};
}

}  // namespace localmdp
