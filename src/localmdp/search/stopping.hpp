#pragma once

#include <optional>

#include "localmdp/proof/bounds.hpp"
#include "localmdp/solver/options.hpp"

// When bounds are good enough, and what to call a run that can get no further.
namespace localmdp {

/// The status of a run with these bounds, if they are all that it was asked for.
std::optional<Status> goal_met(const Gap& gap, const Bounds& bounds);

/// Whether each member meets the gap. With `or_zero`, bounds that are near 0 pass too.
bool all_meet(const Gap& gap, const Bounds& bounds, bool or_zero);

/// Whether the bounds at the start are about as near as rounding lets values of their size come.
bool is_rounding(const Bounds& bounds);

/// The status of a run whose bounds only rounding keeps apart.
Status out_of_precision(const Gap& gap, const Bounds& bounds);

}  // namespace localmdp
