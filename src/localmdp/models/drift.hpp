#pragma once

#include "localmdp/support/interval.hpp"

namespace localmdp {

/// How fast a stage cost that is never negative can change, in expectation, under any policy.
struct Drift {
  double fall = 0;  ///< At most this much a step.
  double rise = 0;

  /// Bounds on Σ α^t·c_t for c_0 = `cost`, moved past their own rounding and that of the inputs.
  Interval value_from(double cost, double alpha) const;
  /// Bounds the integral of e^(-βt)·c_t, if it changes so fast per unit of time.
  Interval value_in_time(double cost, double beta) const;
};

/// More than the relative error that a value takes from a few roundings, and from that of α.
inline double value_error(double alpha) { return 1e-14 / (1 - alpha); }

}  // namespace localmdp
