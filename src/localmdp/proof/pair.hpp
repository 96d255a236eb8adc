#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "localmdp/support/interval.hpp"

namespace localmdp {

/// A lower and an upper bound, side by side in one vector register.
using Pair = double __attribute__((vector_size(16)));
inline constexpr int kLower = 0;
inline constexpr int kUpper = 1;

/// Times a margin, it moves both bounds outward.
inline constexpr Pair kOutward{-1, 1};
inline constexpr Pair kUnbounded = std::numeric_limits<double>::infinity() * kOutward;

/// The item of an array that has one for each side.
auto& of_side(auto& both, int side) { return both[static_cast<std::size_t>(side)]; }

inline Pair as_pair(Interval bounds) { return Pair{bounds.lower, bounds.upper}; }
inline Interval as_interval(Pair bounds) { return {bounds[kLower], bounds[kUpper]}; }
inline double width(Pair bounds) { return as_interval(bounds).width(); }

/// On each side, the tighter one. A NaN that is offered is passed over.
inline Pair tighter(Pair known, Pair offered) {
  return offered * kOutward < known * kOutward ? offered : known;
}

inline Pair magnitude(Pair value) {
  using Bits = std::int64_t __attribute__((vector_size(16)));
  return reinterpret_cast<Pair>(reinterpret_cast<Bits>(value) &
                                std::numeric_limits<std::int64_t>::max());
}

}  // namespace localmdp
