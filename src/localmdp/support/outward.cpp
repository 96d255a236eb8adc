#include "localmdp/support/outward.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

constexpr int kMostShown = 8;

/// A double would lose digits of a subnormal decimal, and not hold one beyond the largest double.
long double read_back(const std::string& text) {
  long double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

/// Rounds a positive number towards zero or away from it, on its exact decimal expansion.
long double round_magnitude(double magnitude, int digits, bool away) {
  const std::string exact = fmt::format("{:.766e}", magnitude);  // No double has more digits.
  const std::size_t exponent_at = exact.find('e');
  const std::string figures = exact.substr(0, 1) + exact.substr(2, exponent_at - 2);
  const auto kept = static_cast<std::size_t>(digits);
  const bool inexact = figures.find_first_not_of('0', kept) != std::string::npos;
  return read_back(fmt::format("{}e{}", std::stoll(figures.substr(0, kept)) + (away && inexact),
                               std::stoi(exact.substr(exponent_at + 1)) - digits + 1));
}

std::string decimal(double value, int digits, bool up) {
  if (value == 0) return "0";
  if (!std::isfinite(value)) return fmt::format("{}", value);
  const long double magnitude = round_magnitude(std::abs(value), digits, up == (value > 0));
  return fmt::format("{:.{}g}", value > 0 ? magnitude : -magnitude, std::max(digits, kMostShown));
}

}  // namespace

Interval widened(Interval bounds) {
  const auto moved = [](double end, double to) {
    return end == 0 ? 0 : std::isinf(end) ? end : std::nextafter(end, to);
  };
  return {moved(bounds.lower, -kInfinity), moved(bounds.upper, kInfinity)};
}

std::string decimal_below(double value, int digits) { return decimal(value, digits, false); }

std::string decimal_above(double value, int digits) { return decimal(value, digits, true); }

std::array<std::string, 2> rounded_ends(Interval bounds, int least_digits) {
  const double size = std::max(std::abs(bounds.lower), std::abs(bounds.upper));
  int digits = std::max(least_digits, std::isfinite(size) ? 3 : 4);
  const double leading = std::pow(10.0, std::floor(std::log10(size)));
  while (digits < kMostShown && bounds.width() < leading * std::pow(10.0, 2 - digits)) ++digits;
  // An end that is a short decimal, as that of a promised range is, is not rounded past.
  const auto end = [&](double value, bool up) {
    std::string finest = decimal(value, kMostShown, up);
    return finest == decimal(value, kMostShown, !up) ? finest : decimal(value, digits, up);
  };
  return {end(bounds.lower, false), end(bounds.upper, true)};
}

std::string to_string(Interval bounds) {
  const auto [lower, upper] = rounded_ends(bounds);
  return fmt::format("[{}, {}]", lower, upper);
}

}  // namespace localmdp
