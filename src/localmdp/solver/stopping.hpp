#pragma once

#include <optional>

#include "localmdp/options/options.hpp"
#include "localmdp/proof/bounds.hpp"

// When bounds are good enough, and what to call a run that can get no further.
namespace localmdp {

/// The status of a run with these bounds, if they are all that it was asked for.
std::optional<Status> goal_met(const Gap& gap, const Bounds& bounds);

/// Whether each member meets the gap. With `or_zero`, bounds that are near 0 pass too.
bool all_meet(const Gap& gap, const Bounds& bounds, bool or_zero);

/// The median size of the costs above 0 that the best controls pay, so that a penalty which is
/// never taken does not make every value seem small. If they pay none, the least that others do.
double typical_cost(const Bounds& bounds);

/// How far rounding may keep discounted bounds apart, for values of this size.
double width_of_rounding(const Bounds& bounds, double size, double cost_error);

/// Whether the bounds at the start are so near that rounding may be all that keeps them apart.
bool is_within_rounding(const Bounds& bounds);

/// The status of a run whose bounds only rounding keeps apart.
Status out_of_precision(const Gap& gap, const Bounds& bounds);

}  // namespace localmdp
