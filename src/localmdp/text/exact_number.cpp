#include "localmdp/text/exact_number.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>

#include "localmdp/support/infinity.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

using Whole = boost::multiprecision::mpz_int;

Exact exact_decimal(std::string_view text) {
  text = trim(text);
  const std::size_t mark = std::min(text.find_first_of("eE"), text.size());
  std::string digits(text.substr(0, mark));
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  long exponent = static_cast<long>(point) - std::ssize(digits);
  digits.erase(0, digits.find_first_not_of('0'));  // A leading 0 would make them octal.
  if (digits.empty()) return 0;
  if (mark < text.size()) exponent += std::stol(std::string(text.substr(mark + 1)));
  const Exact scale(Whole(pow(Whole(10), static_cast<unsigned>(std::abs(exponent)))));
  const Exact mantissa{Whole(digits)};
  return exponent < 0 ? mantissa / scale : mantissa * scale;
}

}  // namespace

double nearest_double(const Exact& number) {
  if (number == 0) return 0;
  Whole top = numerator(number);
  Whole bottom = denominator(number);
  // The number lies in [2^power, 2^(power + 1)), and its last digit is worth 2^unit.
  long power = static_cast<long>(msb(top)) - static_cast<long>(msb(bottom));
  if (power < 0 ? (top << -power) < bottom : top < (bottom << power)) --power;
  if (power > 1023) return kInfinity;
  const long unit = std::max(power - 52, -1074L);
  (unit < 0 ? top : bottom) <<= std::abs(unit);
  Whole digits;
  Whole rest;
  divide_qr(top, bottom, digits, rest);
  if (2 * rest > bottom || (2 * rest == bottom && bit_test(digits, 0))) ++digits;
  return std::ldexp(static_cast<double>(digits.convert_to<std::uint64_t>()),
                    static_cast<int>(unit));
}

Exact exact_number(std::string_view text) {
  const int sign = take_sign(text) ? -1 : 1;
  if (text.ends_with('%')) return sign * exact_decimal(text.substr(0, text.size() - 1)) / 100;
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) return sign * exact_decimal(text);
  return sign * exact_decimal(text.substr(0, slash)) / exact_decimal(text.substr(slash + 1));
}

}  // namespace localmdp
