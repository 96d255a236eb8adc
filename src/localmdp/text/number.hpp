#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace localmdp {

/// Reads "0.05", "-5e-2", "1/20" or "5%" in any locale, as the nearest double. The result is
/// finite, and 0 only for 0.
std::optional<double> parse_number(std::string_view text);

/// Reads "inf", "-Infinity" or "∞", in any letter case.
std::optional<double> parse_infinity(std::string_view text);

/// Reads "true", "yes", "on" and their opposites, in any letter case.
std::optional<bool> parse_flag(std::string_view text);

/// Trims `text`, and takes its sign off. Returns whether that was a minus.
bool take_sign(std::string_view& text);

/// Reads a whole number that is not negative: "1000000", "1e6" or "1000000.0". "010" is ten.
std::optional<std::uint64_t> parse_count(std::string_view text);

/// The cause for a message about a `text` that parse_number refused.
std::string not_a_number(std::string_view text);

}  // namespace localmdp
