#include "localmdp/solver/stopping.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace localmdp {
namespace {

// These define the status `near-zero`, as docs/reference/questions.md states it.
constexpr double kNearZeroShare = 1e-4;
constexpr std::size_t kTinyWidthStates = 1000;
constexpr double kTinyWidth = 1e-9;
constexpr std::size_t kCostWidthStates = 200'000;

/// A width counts as rounding up to this many margins at every step.
constexpr double kRoundingMargins = 200;

double largest_promised_cost(const Bounds& bounds) {
  const Interval costs = bounds.region().model().problem().cost_range;
  return std::max(-costs.lower, costs.upper);
}

/// What so much at every step adds up to. A total has no number of steps, so it counts once.
double over_all_steps(const Bounds& bounds, double amount) {
  return std::isinf(bounds.at_every_step(1)) ? amount : bounds.at_every_step(amount);
}

/// Bounds that enclose 0, and that rounding keeps apart, count as near it up to this width.
double width_near_zero(const Bounds& bounds) {
  // The error of the costs excuses a width only if none of them can be told from 0.
  const double error = bounds.region().model().problem().cost_error;
  return over_all_steps(bounds, kNearZeroShare * typical_cost(bounds)) +
         width_of_rounding(bounds, 0, largest_promised_cost(bounds) <= error ? error : 0);
}

}  // namespace

double typical_cost(const Bounds& bounds) {
  std::vector<double> paid;
  double least = largest_promised_cost(bounds);
  for (const Region::Member& member : bounds.region().members()) {
    const Region::Index best = bounds.supporting_row(bounds.region().member_of(member.state));
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const double size = std::abs(bounds.region().rows()[row].cost);
      if (size > 0) least = std::min(least, size);
      if (size > 0 && row == best) paid.push_back(size);
    }
  }
  if (paid.empty()) return std::isinf(least) ? 1 : least;
  const auto median = paid.begin() + (std::ssize(paid) - 1) / 2;
  std::ranges::nth_element(paid, median);
  return *median;
}

double width_of_rounding(const Bounds& bounds, double size, double cost_error) {
  const Region& region = bounds.region();
  const double margin = relative_margin(region.graph().longest_row()) * size + cost_error +
                        underflow_margin(region.model().problem());
  return over_all_steps(bounds, kRoundingMargins * margin);
}

// Without a discount, the margins add up in no one way.
bool is_within_rounding(const Bounds& bounds) {
  constexpr double kRoundedShare = 1e-8;
  const Pair start = bounds.at_start();
  const bool is_like_a_cost = start[kLower] * start[kUpper] <= 0 && !bounds.is_prefix_independent();
  return std::isfinite(width(start)) &&
         width(start) <= kRoundedShare * std::max({-start[kLower], start[kUpper],
                                                   is_like_a_cost ? typical_cost(bounds) : 0});
}

std::optional<Status> goal_met(const Gap& gap, const Bounds& bounds) {
  const Interval start = bounds.reported(bounds.at_start());
  if (start.lower == kInfinity || start.upper == -kInfinity) return Status::infinite;
  if (gap.met_by(start)) return Status::gap_reached;
  if (gap.absolute || !start.contains(0)) return std::nullopt;
  // Bounds around 0 never meet a relative gap. But the value may only be tiny, so the further a run
  // has come, the wider are the bounds that it settles for.
  const auto is_close = [&, states = bounds.region().size()](double cost) {
    return (states >= kTinyWidthStates && start.width() <= kTinyWidth * std::min(1.0, cost)) ||
           (states >= kCostWidthStates && start.width() <= gap.allowed_width({cost, cost}));
  };
  const bool close = is_close(largest_promised_cost(bounds)) && is_close(typical_cost(bounds));
  return close ? std::optional(Status::near_zero) : std::nullopt;
}

bool all_meet(const Gap& gap, const Bounds& bounds, bool or_zero) {
  // Without a frontier, a pass over a horizon is as exact as doubles allow.
  if (!is_stationary(bounds.region().model().problem())) return true;
  const double zero_width = or_zero && !gap.absolute ? width_near_zero(bounds) : -1;
  return std::ranges::all_of(bounds.region().members(), [&](const Region::Member& member) {
    const Interval own = bounds.reported(bounds.values()[member.state]);
    return gap.met_by(own) || (own.contains(0) && own.width() <= zero_width);
  });
}

Status out_of_precision(const Gap& gap, const Bounds& bounds) {
  const Interval start = bounds.reported(bounds.at_start());
  const bool near_zero =
      !gap.absolute && start.contains(0) && start.width() <= width_near_zero(bounds);
  return near_zero ? Status::near_zero : Status::precision_limit;
}

}  // namespace localmdp
