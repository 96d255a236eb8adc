#pragma once

#include <cmath>
#include <limits>

namespace localmdp {

/// The nearest double that is 0 only if `number` is.
inline double narrowed(long double number) {
  const auto near = static_cast<double>(number);
  return near != 0 || number == 0 ? near
                                  : std::copysign(std::numeric_limits<double>::denorm_min(), near);
}

}  // namespace localmdp
