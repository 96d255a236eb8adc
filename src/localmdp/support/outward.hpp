#pragma once

#include <array>
#include <string>

#include "localmdp/support/interval.hpp"

namespace localmdp {

/// `bounds`, each moved out to the next double unless it is zero. Every decimal that reads back as
/// one of these is a true bound too, so they may be printed in their shortest form.
Interval widened(Interval bounds);

/// The nearest decimal of at most `digits` (1 to 15) significant digits that is ≤ or ≥ `value`.
std::string decimal_below(double value, int digits);
std::string decimal_above(double value, int digits);

/// Rounded outward, with the digits that it takes to show two of the width, and at most eight
/// unless `least_digits` asks for more.
std::array<std::string, 2> rounded_ends(Interval bounds, int least_digits = 3);
/// The rounded ends as "[lower, upper]".
std::string to_string(Interval bounds);

}  // namespace localmdp
