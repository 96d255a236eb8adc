#include "output/wording.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/options/options.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

constexpr double kWidestGap = 10;

Interval in_percent(Interval share) { return widened({100 * share.lower, 100 * share.upper}); }

}  // namespace

std::string grouped(std::size_t count) {
  return count < 1000 ? std::to_string(count)
                      : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

std::string percent_above(double share, int digits) {
  return decimal_above(in_percent({share, share}).upper, digits) + " %";
}

std::string percent_range(Interval share) {
  const int digits = share.width() > share.upper / 10    ? 2
                     : share.width() > share.upper / 100 ? 3
                                                         : 4;
  const std::string least = decimal_below(in_percent(share).lower, digits) + " %";
  if (std::isinf(share.upper)) return "at least " + least;
  return (share.lower > 0 ? least + " to " : "at most ") + percent_above(share.upper, digits);
}

std::optional<std::string> as_zero(Interval bounds) {
  const double size = std::max(-bounds.lower, bounds.upper);
  if (!bounds.contains(0) || size == 0 || size > 1e-10) return std::nullopt;
  // So much rounds to 0, with room for the error of the logarithm.
  return fmt::format("0 to at least {} decimal places",
                     std::min(100, static_cast<int>(-std::log10(3 * size))));
}

std::string shown_bounds(Interval bounds) { return as_zero(bounds).value_or(to_string(bounds)); }

std::string progress_text(Interval bounds, std::size_t states) {
  return gap_text(bounds) + ", " + counted(states, "state");
}

std::string progress_bar(Interval bounds, double target) {
  constexpr int kCells = 20;
  target = std::clamp(target, 1e-12, 0.5);
  const double gap = relative_gap(bounds);
  const double done = gap < 1 ? std::log(std::max(gap, target)) / std::log(target) : 0;
  return fmt::format(
      "[{:<{}}]", std::string(static_cast<std::size_t>(std::lround(kCells * done)), '#'), kCells);
}

std::string gap_text(Interval bounds) {
  if (std::isinf(bounds.width())) return "an open end";
  const double gap = relative_gap(bounds);
  return gap >= kWidestGap ? "width " + decimal_above(bounds.width(), 2)
                           : "gap " + percent_above(gap);
}

}  // namespace localmdp
