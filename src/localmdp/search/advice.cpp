#include "localmdp/search/advice.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

/// "the lower bound", in the model's own sign.
std::string name_of(const Bounds& bounds, std::array<bool, 2> sides) {
  if (sides[kLower] == sides[kUpper]) return "both bounds";
  const bool has_costs = bounds.region().model().problem().sense == Sense::minimize;
  return sides[kLower] == has_costs ? "the lower bound" : "the upper bound";
}

std::string promise_for(const Bounds& bounds, std::array<bool, 2> sides) {
  const Region& region = bounds.region();
  if (region.is_total()) {
    return fmt::format("give value_range{}{}",
                       region.takes_all_hints() ? ", or hints that bound the value of a state" : "",
                       sides[kLower] && std::isinf(bounds.outside()[kLower])
                           ? ", or a cost_range whose sign bounds it"
                           : "");
  }
  if (!region.is_average()) {
    return fmt::format("give cost_growth, or {} of cost_range",
                       sides[kLower] == sides[kUpper] ? "both ends" : "that end");
  }
  if (origin_of(region.model()) == Origin::built_in)
    return "use a discount, or make the model finite; in a network, give every class a buffer";
  if (!region.takes_all_hints())
    return "cap the model's queues with a buffer, so that those states are finite";
  const char* optimistic = "give marginals or like hints, such as that one more job never helps";
  const char* pessimistic = "a like hint with the cost of a return to the start, or a buffer";
  if (!sides[kUpper]) return optimistic;
  return sides[kLower] ? fmt::format("{}, and {}", optimistic, pessimistic)
                       : fmt::format("give {}", pessimistic);
}

std::string on_promises(const Bounds& bounds, std::array<bool, 2> sides) {
  const Region& region = bounds.region();
  if (region.is_average() && std::holds_alternative<Policy>(region.query())) {
    return fmt::format(
        "The states that the policy reaches show no sign of ending, so only the optimum bounds it, "
        "and {} is stuck: {}, or set max_states if they do end.",
        name_of(bounds, {false, true}), promise_for(bounds, sides));
  }
  return fmt::format(
      "The states show no sign of ending, so {} cannot close without a promise: {}, or set "
      "max_states if they do end.",
      name_of(bounds, sides), promise_for(bounds, sides));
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

std::string advice_on(const Bounds& bounds, Status status, std::optional<double> estimate) {
  if (status == Status::precision_limit && bounds.region().is_total() &&
      std::isinf(width(bounds.at_start())))
    return why_a_total_is_open(bounds.region());
  if (status == Status::precision_limit && bounds.region().is_average() &&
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
  const std::array open = open_sides(bounds);
  // A side that says something may yet close, unless the run has shown otherwise.
  const auto is_stuck_on = [&](std::size_t side) {
    return open[side] && (start[side] == bounds.outside()[side] ||
                          (status == Status::needs_promise && behind[side]));
  };
  const std::array stuck{is_stuck_on(kLower), is_stuck_on(kUpper)};
  const bool is_stuck = stuck[kLower] || stuck[kUpper];
  if (status == Status::needs_promise) return on_promises(bounds, is_stuck ? stuck : behind);
  return fmt::format(
      "The run ended with {} still loose: {}, or {}.", name_of(bounds, is_stuck ? stuck : behind),
      remedy_for(status),
      is_stuck ? promise_for(bounds, stuck) : "ask for a wider gap, or give tighter promises");
}

}  // namespace

std::array<bool, 2> open_sides(const Bounds& bounds) {
  std::array<bool, 2> open{};
  const Region& region = bounds.region();
  if (!region.is_average() && std::isfinite(width(bounds.outside()))) return open;
  for (const StateId state : region.met()) {
    if (!region.on_frontier(state)) continue;
    open = {open[kLower] || bounds.lacks_promise(state, kLower),
            open[kUpper] || bounds.lacks_promise(state, kUpper)};
  }
  return open;
}

Outlook outlook_for(const Bounds& bounds, Status status, std::optional<double> guess) {
  if (is_complete(status)) return {};
  const Interval costs = bounds.reported_costs(bounds.at_start());
  if (guess && !std::isfinite(*guess)) guess.reset();
  if (guess) guess = std::clamp(*guess, costs.lower, costs.upper);
  const bool has_learnt = width(bounds.at_start()) < width(bounds.outside());
  if (!guess && has_learnt && bounds.region().size() > 0 && std::isfinite(costs.width()))
    guess = costs.lower + costs.width() / 2;
  if (status == Status::policy_incomplete) guess.reset();
  return {guess ? std::optional(0 + as_cost(*guess, bounds.region().model().problem().sense))
                : std::nullopt,
          advice_on(bounds, status, guess)};
}

}  // namespace localmdp
