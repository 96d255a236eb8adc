#pragma once

#include "localmdp/proof/criterion.hpp"

namespace localmdp {

/// Bounds on how much worse than optimal a value is, given bounds on both: J_x - J* for costs, and
/// J* - J_x for rewards. Rounded outward.
Interval loss(Interval value, Interval optimal, Sense sense);

/// Bounds on a value, narrowed by that it is no better than J*.
Interval no_better_than(Interval value, Interval optimal, Sense sense);

/// An upper bound on J_u, given bounds on taking the control once and on J*, all as costs.
double fixed_at_most(Interval once, Interval optimal, const Criterion& criterion);

/// Bounds on that loss over |J*|. The upper one is infinite if J* may be 0.
Interval excess(Interval value, Interval optimal, Sense sense);

}  // namespace localmdp
