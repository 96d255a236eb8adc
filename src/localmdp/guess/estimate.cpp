#include "localmdp/guess/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/guess/average/gain_guesser.hpp"
#include "localmdp/guess/cut_model.hpp"

namespace localmdp {
namespace {

constexpr double kDigits = 1e-5;
/// An estimate has settled if more states seem to move it by no more than this share.
constexpr double kSettledEstimate = 0.03;

/// How far a value may yet move, if it has moved by these amounts in the last two doublings.
double way_left(double before, double last) {
  const double falling = last < before ? last * last / (before - last) : kInfinity;
  return std::min(before + last, std::max(before / 4, falling));
}

/// Of the costs of the first members. A constant in all of them must not make an average look
/// settled.
double spread_of_costs(const Region& region, std::size_t members) {
  Interval costs{kInfinity, -kInfinity};
  for (const Region::Member& member : std::span(region.members().begin(), members)) {
    for (Region::Index row = member.first_row; row < member.end_row; ++row)
      costs = {std::min(costs.lower, region.rows()[row].cost),
               std::max(costs.upper, region.rows()[row].cost)};
  }
  return costs.width();
}

}  // namespace

std::optional<double> settled_value(const Bounds& bounds, std::size_t members,
                                    const GainTuning& gains, const LinearTuning& linear) {
  if (members < 8) return std::nullopt;
  const Limits none;
  GainGuesser guesser(bounds, GainGuesser::Aim::estimate, gains, linear);
  CutValues cut;
  const auto value_of = [&](std::size_t first) {
    if (bounds.region().is_discounted())
      return (cut = solve_cut(bounds.region(), {first}, cut.by_member, kDigits, linear, none))
          .at_start;
    guesser.guess({first, [](double gain) { return kDigits * std::abs(gain); }, 1, 0, none});
    return guesser.at_start();
  };
  const double quarter = value_of(members / 4);
  const double half = value_of(members / 2);
  const double value = value_of(members);
  const double left = way_left(std::abs(half - quarter), std::abs(value - half));
  const double spread =
      bounds.region().is_average() ? spread_of_costs(bounds.region(), members / 4) : kInfinity;
  const double allowed = std::min(kSettledEstimate * std::abs(value),
                                  kSettledEstimate * spread + kDigits * std::abs(value));
  return left < allowed ? std::optional(value) : std::nullopt;
}

std::optional<double> kept_within(Interval bounds, double estimate) {
  const double kept = std::clamp(estimate, bounds.lower, bounds.upper);
  return std::isfinite(estimate) &&
                 std::abs(kept - estimate) <= kSettledEstimate * std::abs(estimate)
             ? std::optional(kept)
             : std::nullopt;
}

}  // namespace localmdp
