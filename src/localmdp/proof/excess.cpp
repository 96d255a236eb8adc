#include "localmdp/proof/excess.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

/// For a non-negative interval that took a few rounded operations, which may have left the range.
Interval past_rounding(Interval bounds) {
  using Limits = std::numeric_limits<double>;
  const double lower = bounds.lower < Limits::min() ? 0 : bounds.lower * (1 - 0x1p-50);
  const double underflow = bounds.upper > 0 ? Limits::denorm_min() : 0;
  return {std::min(lower, Limits::max()), bounds.upper * (1 + 0x1p-50) + underflow};
}

Interval loss_of_costs(Interval value, Interval optimal) {
  return past_rounding(
      {std::max(0.0, value.lower - optimal.upper), std::max(0.0, value.upper - optimal.lower)});
}

}  // namespace

Interval loss(Interval value, Interval optimal, Sense sense) {
  return loss_of_costs(as_costs(value, sense), as_costs(optimal, sense));
}

Interval no_better_than(Interval value, Interval optimal, Sense sense) {
  value = as_costs(value, sense);
  return as_costs(
      {std::clamp(as_costs(optimal, sense).lower, value.lower, value.upper), value.upper}, sense);
}

Interval no_worse_than(Interval optimal, Interval value, Sense sense) {
  return no_better_than(optimal.negated(), value.negated(), sense).negated();
}

Interval excess(Interval value, Interval optimal, Sense sense) {
  value = as_costs(value, sense);
  optimal = as_costs(optimal, sense);
  optimal.upper = std::min(optimal.upper, value.upper);
  const Interval lost = loss_of_costs(value, optimal);
  if (lost.upper == 0) return {0, 0};
  if (std::isinf(optimal.lower) || std::isinf(optimal.upper))
    return {0, std::numeric_limits<double>::infinity()};
  if (optimal.contains(0)) {
    const double largest = std::max(-optimal.lower, optimal.upper);
    return past_rounding(
        {largest > 0 ? lost.lower / largest : 0, std::numeric_limits<double>::infinity()});
  }
  // On either side of 0 the ratio is monotone in J*, so its extremes lie at the ends.
  const auto ratio = [](double x, double best) { return std::max(0.0, x - best) / std::abs(best); };
  return past_rounding(
      {std::min(ratio(value.lower, optimal.lower), ratio(value.lower, optimal.upper)),
       std::max(ratio(value.upper, optimal.lower), ratio(value.upper, optimal.upper))});
}

Interval quotient(Interval dividend, Interval divisor) {
  Interval hull{HUGE_VAL, -HUGE_VAL};
  for (const double above : {dividend.lower, dividend.upper}) {
    for (const double below : {divisor.lower, divisor.upper}) {
      const double own = above / below;
      if (std::isnan(own)) return {-HUGE_VAL, HUGE_VAL};
      const double room = above == 0 || std::isinf(above) ? 0 : 0x1p-51 * std::abs(own) + 0x1p-1073;
      hull = {std::min(hull.lower, std::isinf(room) ? -HUGE_VAL : own - room),
              std::max(hull.upper, std::isinf(room) ? HUGE_VAL : own + room)};
    }
  }
  return {0 + hull.lower, 0 + hull.upper};
}

}  // namespace localmdp
