#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

// Sums over events. docs/explanations/rounding.md shows that their errors lie within the spare of
// every bound.
namespace localmdp {

/// Adds `term` to `sum`, and returns exactly what the rounding has lost.
template <class Real>
Real add_with_error(Real& sum, Real term) {
  const Real old = sum;
  sum += term;
  const Real taken = sum - old;
  return (old - (sum - taken)) + (term - taken);
}

/// The exact sum of products of doubles or whole numbers, as parts that do not overlap. The method
/// is Shewchuk's.
class ExactSum {
 public:
  /// A product of halves is exact, and neither overflows nor underflows.
  void add(long double weight, long double value) {
    for (const long double one : halves(weight)) {
      for (const long double other : halves(value)) add(one * other);
    }
  }

  long double value() const {
    long double sum = 0;
    for (const long double part : parts_) sum += part;
    return sum;
  }

 private:
  static_assert(std::numeric_limits<long double>::digits >= 64);

  /// Veltkamp's.
  static std::array<long double, 2> halves(long double number) {
    constexpr auto kSplit = static_cast<long double>(
        (std::uint64_t{1} << (std::numeric_limits<long double>::digits + 1) / 2) + 1);
    const long double high = kSplit * number - (kSplit * number - number);
    return {high, number - high};
  }

  void add(long double term) {
    if (term == 0) return;
    std::size_t kept = 0;
    for (const long double part : parts_) {
      if (const long double lost = add_with_error(term, part); lost != 0) parts_[kept++] = lost;
    }
    parts_.resize(kept);
    parts_.push_back(term);
  }

  std::vector<long double> parts_;  // The smallest first.
};

/// Σ weight(k)·value(k) over k < count, to within a relative 2⁻⁵³ however the terms cancel.
template <class Weight, class Value>
long double accurate_dot(std::size_t count, Weight weight, Value value) {
  constexpr std::size_t kBlock = 512;
  long double sum = 0;
  long double size = 0;
  for (std::size_t first = 0; first < count; first += kBlock) {
    long double part = 0;
    for (std::size_t k = first; k < std::min(count, first + kBlock); ++k) {
      const long double term =
          static_cast<long double>(weight(k)) * static_cast<long double>(value(k));
      part += term;
      size += std::abs(term);
    }
    sum += part;
  }
  const std::size_t roundings = std::min(count, kBlock) + count / kBlock + 2;
  if (!std::isfinite(size) || static_cast<long double>(roundings) * size <= 0x1p11L * std::abs(sum))
    return sum;
  ExactSum exact;
  for (std::size_t k = 0; k < count; ++k) exact.add(weight(k), static_cast<long double>(value(k)));
  return exact.value();
}

}  // namespace localmdp
