#include "localmdp/solver/bellman.hpp"

#include <algorithm>

namespace localmdp {
namespace {

constexpr int kAttempts = 4;

/// By how much `values` fail to be a solution from below and from above, at worst.
Pair violation(const Region& region, std::span<const Pair> values) {
  const Bellman bellman(region, values);
  Pair worst{0, 0};
  for (const Region::Member& member : region.members()) {
    const Pair excess = (values[member.state] - bellman.of_member(member).best) * Pair{1, -1};
    worst = excess > worst ? excess : worst;
  }
  return worst;
}

}  // namespace

void adopt(Region& region, std::span<const Pair> guess) {
  const Pair outside = region.outside();
  LargeVector<Pair> values = region.values().copy();
  for (std::size_t i = 0; i < region.size(); ++i) {
    for (const int side : {kLower, kUpper}) {
      const double value = std::isfinite(guess[i][side]) ? guess[i][side] : outside[side];
      values[region.members()[i].state][side] = std::clamp(value, outside[kLower], outside[kUpper]);
    }
  }
  Pair failed = violation(region, values);
  for (int attempt = 0; attempt < kAttempts && failed[kLower] + failed[kUpper] > 0; ++attempt) {
    // Moving every member by r/(1 - α) gains r in each inequality.
    const Pair shift =
        failed * Pair{-1, 1} * (std::ldexp(1.25, 2 * attempt) / (1 - region.alpha()));
    for (const Region::Member& member : region.members()) values[member.state] += shift;
    failed = violation(region, values);
  }
  for (const Region::Member& member : region.members()) {
    region.tighten(member.state, failed == Pair{0, 0} ? values[member.state] : outside);
  }
}

}  // namespace localmdp
