#include "localmdp/models/drift.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

Interval Drift::value_from(double cost, double alpha) const {
  const double horizon = 1 / (1 - alpha);
  const double lag = alpha * horizon * horizon;  // Σ t·α^t
  double lower = cost * horizon;
  if (fall > 0) {
    // Σ α^t·(cost - t·fall) up to the last t at which the term is positive.
    const double last = std::min(std::floor(cost / fall), 1e15);
    const double tail = std::pow(alpha, last);
    lower -= fall * lag * (1 - tail) + (cost - last * fall) * alpha * tail * horizon;
    lower -= 1e-14 * (cost * horizon + fall * lag);  // Those terms may cancel.
  }
  return {std::max(0.0, lower * (1 - value_error(alpha))),
          (cost * horizon + rise * lag) * (1 + value_error(alpha))};
}

Interval Drift::value_in_time(double cost, double beta) const {
  // Up to the time at which cost - t·fall reaches 0.
  const double lost = fall > 0 ? -std::expm1(-beta * cost / fall) * fall / beta : 0;
  return {std::max(0.0, (cost - lost - 1e-14 * cost) / beta),
          (cost + rise / beta) / beta * (1 + 1e-14)};
}

}  // namespace localmdp
