#pragma once

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// Bounds on how much worse than optimal a value is, given bounds on both: J_x - J* for costs, and
/// J* - J_x for rewards. Rounded outward.
Interval loss(Interval value, Interval optimal, Sense sense);

/// Bounds on a value, narrowed by that it is no better than J*.
Interval no_better_than(Interval value, Interval optimal, Sense sense);
/// Bounds on J*, narrowed by those on a policy.
Interval no_worse_than(Interval optimal, Interval value, Sense sense);

/// Bounds on the loss over |J*|. The upper one is infinite if J* may be 0.
Interval excess(Interval value, Interval optimal, Sense sense);

/// Rounded outward. The divisor must not hold 0.
Interval quotient(Interval dividend, Interval divisor);

}  // namespace localmdp
