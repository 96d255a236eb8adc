#include "localmdp/guess/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

/// An estimate has settled if more states seem to move it by no more than this share.
constexpr double kSettledEstimate = 0.03;

/// How far a value may yet move, if it has moved by these amounts in the last two doublings.
double way_left(double before, double last) {
  const double falling = last < before ? last * last / (before - last) : kInfinity;
  return std::min(before + last, std::max(before / 4, falling));
}

}  // namespace

std::optional<double> settled_value(std::size_t members,
                                    const std::function<double(std::size_t)>& value_of,
                                    double spread) {
  if (members < 8) return std::nullopt;
  const double quarter = value_of(members / 4);
  const double half = value_of(members / 2);
  const double value = value_of(members);
  const double left = way_left(std::abs(half - quarter), std::abs(value - half));
  const double allowed = std::min(kSettledEstimate * std::abs(value),
                                  kSettledEstimate * spread + kEstimateDigits * std::abs(value));
  return left < allowed ? std::optional(value) : std::nullopt;
}

bool keeps_rising(std::size_t members, const std::function<double(std::size_t)>& value_of) {
  if (members < 8) return false;
  const double quarter = value_of(members / 4);
  const double half = value_of(members / 2);
  return value_of(members) - half > std::max(half - quarter, kSettledEstimate * std::abs(half));
}

std::optional<double> kept_within(Interval bounds, double estimate) {
  const double kept = std::clamp(estimate, bounds.lower, bounds.upper);
  return std::isfinite(estimate) &&
                 std::abs(kept - estimate) <= kSettledEstimate * std::abs(estimate)
             ? std::optional(kept)
             : std::nullopt;
}

}  // namespace localmdp
