#pragma once

namespace localmdp {

struct Interval {
  double lower = 0;
  double upper = 0;

  /// It is 0 for a value that is proven to be infinite.
  double width() const { return lower == upper ? 0 : upper - lower; }
  bool contains(double value) const { return lower <= value && value <= upper; }

  /// The interval of the opposite values. Subtracting from zero never yields a negative zero.
  Interval negated() const { return {0.0 - upper, 0.0 - lower}; }
};

}  // namespace localmdp
