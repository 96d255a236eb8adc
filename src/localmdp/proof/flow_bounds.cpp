#include "localmdp/proof/flow_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "localmdp/proof/margins.hpp"
#include "localmdp/support/narrowed.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// τ by state. From the frontier the process comes back to the core, and goes on from there.
std::vector<double> times_by_state(const Region& region, const FlowGuess& guess) {
  std::vector<double> times(region.state_count());
  const CorePromise* promise = region.frontier_size() > 0 ? region.cores().in_force(true) : nullptr;
  double from_core = 0;
  for (Region::Index member = 0; member < region.size(); ++member) {
    const StateId state = region.members()[member].state;
    times[state] = member == guess.home ? 0 : std::max(0.0, guess.time_left[member]);
    if (promise != nullptr && promise->core.find(region.key(state)))
      from_core = std::max(from_core, times[state]);
  }
  for (const StateId state : region.frontier())
    times[state] = (FlowBounds::way_back_from(region, state) + from_core) * (1 + 0x1p-50);
  return times;
}

}  // namespace

bool FlowBounds::applies_to(const Region& region) {
  const Cores& cores = region.cores();
  const bool has_way_back = cores.in_force(true) != nullptr && cores.is_up_to_date(region);
  return region.size() > 0 && std::holds_alternative<Policy>(region.query()) &&
         is_stationary(region.model().problem()) && !region.leaves_controls_open() &&
         (region.frontier_size() == 0 || has_way_back);
}

double FlowBounds::weight_of(const ChainRows& chain, std::size_t member) {
  const Region& region = chain.region();
  return region.frontier_size() > 0
             ? std::max(1.0, std::abs(region.rows()[chain.row_of(member)].cost))
             : 1 / region.graph().pace(chain.row_of(member));
}

double FlowBounds::way_back_from(const Region& region, StateId state) {
  return region.cores().lyapunov(state) * (1 + 2 * kDriftSlack);
}

// The sums over all members are in long doubles, so that they lose less than one more term would.
FlowBounds::FlowBounds(const Region& region, std::vector<double> flow, bool is_long_run)
    : chain_(region),
      flow_(std::move(flow)),
      is_long_run_(is_long_run),
      margin_(2 * relative_margin(region.graph().longest_row() + region.starts().size() +
                                  region.graph().arc_count() / 2048)) {
  for (double& own : flow_) own = std::max(0.0, own);
  if (is_long_run) total_ = std::accumulate(flow_.begin(), flow_.end(), 0.0L);
}

std::optional<FlowBounds> FlowBounds::proven(const Region& region, FlowGuess guess) {
  const bool is_long_run = admits(region.model().problem(), Promise::Kind::lyapunov);
  if (!applies_to(region) || guess.home.has_value() != is_long_run ||
      guess.flow.size() != region.size() || guess.time_left.size() != region.size())
    return std::nullopt;
  const std::vector times = times_by_state(region, guess);
  FlowBounds own(region, std::move(guess.flow), is_long_run);
  std::vector<long double> inflow(times.size());
  for (const auto& [state, chance] : region.starts()) inflow[state] += is_long_run ? 0 : chance;

  double kept = 1;  // A·τ is at least this share of w.
  for (Region::Index i = 0; i < region.size(); ++i) {
    const double stay = own.chain_.pace(i, !is_long_run) * times[region.members()[i].state];
    double later = 0;
    own.chain_.for_each_arc(i, [&](StateId next, double weight) {
      later += weight * times[next];
      inflow[next] += static_cast<long double>(own.flow_[i]) * weight;
    });
    const double share =
        (stay - later - own.margin_ * (stay + later) - 1e-290) / weight_of(own.chain_, i);
    if (i == guess.home) continue;
    if (!(share > 0)) return std::nullopt;
    kept = std::min(kept, share);
  }

  long double error = 0;
  for (const StateId state : region.met()) {
    const long double out = region.contains(state)
                                ? static_cast<long double>(own.flow_[region.member_of(state)]) *
                                      own.chain_.pace(region.member_of(state), !is_long_run)
                                : 0;
    error += (std::abs(inflow[state] - out) + own.margin_ * (inflow[state] + out) + 1e-290) *
             times[state];
  }
  own.error_ = narrowed(error / own.total_) / kept * (1 + 4 * own.margin_);
  return own.error_ < (is_long_run ? 0.5 : kInfinity) ? std::optional(std::move(own))
                                                      : std::nullopt;
}

Interval FlowBounds::of(std::span<const Reading> readings, double times_cost) const {
  const bool is_closed = !has_frontier();
  double times_weight = is_closed ? 0 : times_cost;
  Interval hull{kInfinity, -kInfinity};
  long double sum = 0;
  long double doubt = 0;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const auto [value, error] = readings[k];
    sum += part_of(k) * value;
    doubt += part_of(k) * (error + margin_ * std::abs(value));
    times_weight =
        std::max(times_weight, (std::abs(value) + error) /
                                   (is_closed ? 1 : weight_of(chain_, taken_.members[k])));
    hull = {std::min(hull.lower, value - 2 * error), std::max(hull.upper, value + 2 * error)};
  }
  Interval bounds = around(sum, doubt, times_weight);
  if (is_closed && hull.lower >= 0) bounds.lower = std::max(0.0, bounds.lower);
  if (is_closed && hull.upper <= 0) bounds.upper = std::min(0.0, bounds.upper);
  return bounds;
}

Interval FlowBounds::of_share(long double sum) const {
  const Interval bounds = around(sum, margin_ * sum, 1);
  return {std::max(0.0, bounds.lower), std::min(1.0, bounds.upper)};
}

/// The measure's size is at most `times_weight` times w, at every state.
Interval FlowBounds::around(long double sum, long double doubt, double times_weight) const {
  if (times_weight == 0) return {0, 0};
  const double middle = narrowed(sum / total_);
  const double rounding = narrowed(doubt / total_) + margin_ * std::abs(middle) + 1e-300;
  const double by_flow = is_long_run_
                             ? (times_weight + std::abs(middle) + rounding) * error_ / (1 - error_)
                             : times_weight * error_;
  const double radius = (by_flow + rounding) * (1 + margin_);
  return radius < kInfinity ? widened({middle - radius, middle + radius})
                            : Interval{-kInfinity, kInfinity};
}

}  // namespace localmdp
