#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "localmdp/support/interval.hpp"

namespace localmdp {

/// The share of its value to which a cut is solved for an estimate.
inline constexpr double kEstimateDigits = 1e-5;

/// `value_of(members)`, the cost at the start if a region is cut to so many members, provided that
/// it has settled against both its own size and `spread`. It proves nothing.
std::optional<double> settled_value(std::size_t members,
                                    const std::function<double(std::size_t)>& value_of,
                                    double spread = HUGE_VAL);

/// Whether the last doubling has added much to that value, and no less than the one before.
bool keeps_rising(std::size_t members, const std::function<double(std::size_t)>& value_of);

/// Moves an estimate into its bounds. One that lies far outside them has not settled after all.
std::optional<double> kept_within(Interval bounds, double estimate);

}  // namespace localmdp
