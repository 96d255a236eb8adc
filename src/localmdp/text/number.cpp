#include "localmdp/text/number.hpp"

#include <charconv>
#include <cmath>

#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/exact_number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

constexpr std::string_view kMinusSign = "\u2212";

template <class Number>
std::optional<Number> parse_whole_text(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

template <class Real>
std::optional<Real> parse_unsigned(std::string_view text) {
  // from_chars would take "nan", "inf" and a second sign.
  if (text.empty() || !(is_digit(text.front()) || text.front() == '.')) return std::nullopt;
  return parse_whole_text<Real>(text);
}

/// The text as an exact number, if a long double could hold it. That keeps its exponent small.
std::optional<Exact> parse_exact(std::string_view text) {
  return parse_unsigned<long double>(text) ? std::optional(exact_number(text)) : std::nullopt;
}

std::optional<double> parse_quotient(std::string_view top, std::string_view bottom) {
  // Such whole numbers are doubles, so only the division rounds.
  const auto small_top = parse_whole_text<std::uint32_t>(top);
  const auto small_bottom = parse_whole_text<std::uint32_t>(bottom);
  if (small_top && small_bottom > 0U) return static_cast<double>(*small_top) / *small_bottom;

  const auto numerator = parse_exact(trim(top));
  const auto denominator = parse_exact(trim(bottom));
  if (!numerator || !denominator || *denominator == 0) return std::nullopt;
  const double quotient = nearest_double(*numerator / *denominator);
  if (std::isinf(quotient) || (quotient == 0 && *numerator != 0)) return std::nullopt;
  return quotient;
}

std::optional<double> parse_magnitude(std::string_view text) {
  if (const auto decimal = parse_unsigned<double>(text)) return decimal;
  if (text.ends_with('%')) return parse_quotient(text.substr(0, text.size() - 1), "100");
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) return std::nullopt;
  return parse_quotient(text.substr(0, slash), text.substr(slash + 1));
}

}  // namespace

bool take_sign(std::string_view& text) {
  text = trim(text);
  const bool typeset_minus = text.starts_with(kMinusSign);
  const bool negative = typeset_minus || text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(typeset_minus ? kMinusSign.size() : 1);
  return negative;
}

std::optional<double> parse_number(std::string_view text) {
  const bool negative = take_sign(text);
  const auto magnitude = parse_magnitude(text);
  if (!magnitude) return std::nullopt;
  return negative ? 0.0 - *magnitude : *magnitude;
}

std::optional<double> parse_infinity(std::string_view text) {
  const bool negative = take_sign(text);
  if (text.empty() || is_digit(text.front())) return std::nullopt;
  const std::string word = lower_case(text);
  if (word != "inf" && word != "infinity" && word != "\u221E") return std::nullopt;
  return negative ? -kInfinity : kInfinity;
}

std::optional<bool> parse_flag(std::string_view text) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  return std::nullopt;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  if (const auto digits = parse_whole_text<std::uint64_t>(text)) return digits;
  const auto value = parse_exact(text);
  if (!value || *value >= 0x1p64 || denominator(*value) != 1) return std::nullopt;
  return numerator(*value).convert_to<std::uint64_t>();
}

std::string not_a_number(std::string_view text) {
  if (trim(text).empty()) return "the number is missing";
  std::string_view magnitude = text;
  take_sign(magnitude);
  if (parse_unsigned<long double>(magnitude))
    return quote(text) + " is beyond the range of a double";
  const bool has_comma = text.find(',') != std::string_view::npos;
  return quote(text) + " is not a finite number" +
         (has_comma ? "; write it with a decimal point and no thousands separator" : "");
}

}  // namespace localmdp
