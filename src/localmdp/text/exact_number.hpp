#pragma once

#include <string_view>

#include "localmdp/support/exact.hpp"

namespace localmdp {

/// The number that a text stands for, without rounding. `parse_number` must accept the text.
Exact exact_number(std::string_view text);

/// The double nearest to a number that is not negative; of two, the even one. It may be infinite.
double nearest_double(const Exact& number);

}  // namespace localmdp
