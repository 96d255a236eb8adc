#pragma once

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/model.hpp"
#include "localmdp/proof/pair.hpp"
#include "localmdp/support/infinity.hpp"

// How far sums are moved outward. docs/explanations/rounding.md derives these margins.
namespace localmdp {

/// A sum of a cost and of so many weighted values is moved outward by this share of its terms'
/// size.
inline double relative_margin(std::size_t terms) {
  return (2 * static_cast<double>(terms) + 44) * 0x1p-53;
}

/// The share by which the sum of a bound and a hint is moved.
inline constexpr double kLinkMargin = 0x1p-47;

/// Covers all underflow in a backup, which is below 2^-1070·(n + 1)·(1 + the largest value).
/// It is larger where it can be, as arithmetic on subnormal numbers is slow.
inline double underflow_margin(const Problem& problem) {
  const double cost = std::max(-problem.cost_range.lower, problem.cost_range.upper);
  const double margin = std::isinf(cost) ? 1e-190 : std::clamp(1e-100 * cost, 1e-310, 1e-200);
  // A subnormal rate is coarse, and both it and a value are divided by β.
  const double beta = problem.discount_rate > 0 ? std::min(1.0, problem.discount_rate) : 1;
  return margin / beta / beta;
}

/// Bounds on a value that exceeds another by `difference`.
inline Pair across(Pair other, Interval difference) {
  const Pair by = as_pair(difference);
  return other + by + (kLinkMargin * (magnitude(other) + magnitude(by)) + 1e-310) * kOutward;
}

}  // namespace localmdp
