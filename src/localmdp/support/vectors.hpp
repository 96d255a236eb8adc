#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

/// Compiles a function once for each width of vector, of which the loader takes the widest that the
/// processor has. All give the same numbers, as no sum is reordered or fused. A sanitizer does not
/// run yet when that choice is made.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define LOCALMDP_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define LOCALMDP_VECTORISED
#endif

namespace localmdp {

/// So many states are computed side by side.
inline constexpr std::size_t kLanes = 64;

/// A number for each lane.
struct alignas(64) Block : std::array<double, kLanes> {};

/// A bit for each lane.
using Lanes = std::uint64_t;

inline constexpr Lanes first_lanes(std::size_t count) {
  return count < kLanes ? (Lanes{1} << count) - 1 : ~Lanes{0};
}
inline constexpr bool has_lane(Lanes lanes, std::size_t lane) { return (lanes >> lane & 1) != 0; }

/// Calls `visit` with the number of each.
template <class Visit>
void for_each_lane(Lanes lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<std::size_t>(__builtin_ctzll(lanes)));
}

}  // namespace localmdp
