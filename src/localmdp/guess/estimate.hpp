#pragma once

#include <optional>

#include "localmdp/guess/average/gain_iteration.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {

/// The discounted or the average cost at the start if the region is cut to its first members,
/// provided that this has settled. It proves nothing.
std::optional<double> settled_value(const Bounds& bounds, std::size_t members,
                                    const GainTuning& gains, const LinearTuning& linear);

/// Moves an estimate into its bounds. One that lies far outside them has not settled after all.
std::optional<double> kept_within(Interval bounds, double estimate);

}  // namespace localmdp
