#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "localmdp/support/interval.hpp"

// Numbers as they appear in sentences. Whatever is a bound is rounded outward.
namespace localmdp {

/// "14,022,970"
std::string grouped(std::size_t count);

/// "1 state", "3,957 states"
std::string counted(std::size_t count, std::string_view noun);

/// "0.27 %", for a share of at most 0.0027.
std::string percent_above(double share, int digits = 2);

/// "6.2 % to 9.3 %", "at most 0.4 %" or "at least 3 %", for a share that is not negative.
std::string percent_range(Interval share);

/// "0 to at least 12 decimal places", for bounds that enclose 0 and are too near to it to be read.
std::optional<std::string> as_zero(Interval bounds);
/// That, or else "[3.1, 3.2]".
std::string shown_bounds(Interval bounds);

/// "gap 0.93 %", or "width 0.002" for bounds that enclose 0 or nearly do.
std::string gap_text(Interval bounds);

/// "gap 0.5 %, 3,957 states"
std::string progress_text(Interval bounds, std::size_t states);
/// It fills as the digits of the relative gap come, up to those of the target.
std::string progress_bar(Interval bounds, double target);

}  // namespace localmdp
