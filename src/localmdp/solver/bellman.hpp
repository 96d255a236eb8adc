#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The Bellman operator on both bounds at once, rounded outward. It maps true bounds to true
/// bounds, and every value that a run reports has passed through it. docs/method.md derives the
/// margin. It is valid until the region grows.
class Bellman {
 public:
  explicit Bellman(const Region& region) : Bellman(region, region.values()) {}
  Bellman(const Region& region, std::span<const Pair> values)
      : rows_(region.rows().data()),
        targets_(region.targets().data()),
        weights_(region.weights().data()),
        values_(values.data()),
        relative_(relative_margin(region) * Pair{-1, 1}),
        absolute_((1.001 * region.model().problem().cost_error + 1e-200) * Pair{-1, 1}) {}

  static double relative_margin(const Region& region) {
    return (2 * static_cast<double>(region.longest_row()) + 44) * 0x1p-53;
  }

  /// g(i, u) + α Σ_j p_ij(u) J(j)
  Pair of_row(Region::Index row_index) const {
    const Region::Row row = rows_[row_index];
    Pair sum{row.cost, row.cost};
    Pair size = magnitude(sum);
    for (std::size_t arc = row.first_arc; arc < row.end_arc; ++arc) {
      const Pair term = weights_[arc] * values_[targets_[arc]];
      sum += term;
      size += magnitude(term);
    }
    return sum + (relative_ * size + absolute_);
  }

  struct Backup {
    Pair best;              ///< The least over the member's controls.
    double critical_lower;  ///< What its critical control gives in (L).
  };

  Backup of_member(const Region::Member& member) const {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    Backup result{Pair{kInfinity, kInfinity}, kInfinity};
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const Pair value = of_row(row);
      result.best = value < result.best ? value : result.best;
      result.critical_lower =
          std::min(result.critical_lower, value[kLower] + kSkip[row != member.critical]);
    }
    return result;
  }

  /// The member's first row whose bound on the given side is at most `limit`, else its last.
  Region::Index first_row_within(const Region::Member& member, int side, double limit) const {
    Region::Index row = member.first_row;
    while (row + 1 < member.end_row && of_row(row)[side] > limit) ++row;
    return row;
  }

  /// The control with the best proven value: the one that supports the member's upper bound.
  Region::Index safest_row(const Region::Member& member) const {
    return first_row_within(member, kUpper, of_member(member).best[kUpper]);
  }

  /// Starts to load what a downward sweep needs next. Each stage finds the addresses for the next.
  [[gnu::always_inline]] void prefetch_before(std::span<const Region::Member> members,
                                              std::size_t i) const {
    if (i < 12) return;
    const auto first_arc = [&](std::size_t member) {
      return rows_[members[member].first_row].first_arc;
    };
    __builtin_prefetch(rows_ + members[i - 12].first_row);
    __builtin_prefetch(targets_ + first_arc(i - 8));
    __builtin_prefetch(weights_ + first_arc(i - 8));
    __builtin_prefetch(weights_ + first_arc(i - 8) + 8);
    __builtin_prefetch(values_ + members[i - 8].state);
    for (std::size_t arc = first_arc(i - 4), end = first_arc(i - 3); arc < end; arc += 2) {
      __builtin_prefetch(values_ + targets_[arc]);
    }
  }

 private:
  // Picks the critical row without a branch, which would be mispredicted.
  static constexpr double kSkip[] = {0, std::numeric_limits<double>::infinity()};

  static Pair magnitude(Pair value) {
    using Bits = std::int64_t __attribute__((vector_size(16)));
    return reinterpret_cast<Pair>(reinterpret_cast<Bits>(value) &
                                  std::numeric_limits<std::int64_t>::max());
  }

  const Region::Row* rows_;
  const StateId* targets_;
  const double* weights_;
  const Pair* values_;
  Pair relative_;
  Pair absolute_;
};

/// Applies the operator at one member, and returns how far each of its bounds has moved.
/// The critical control stays while it is within `tie` of the best; else the first such one wins.
inline Pair back_up(Region& region, const Bellman& bellman, Region::Index index, double tie) {
  const Region::Member& member = region.members()[index];
  const auto [best, critical_lower] = bellman.of_member(member);
  if (critical_lower > best[kLower] + tie) {
    region.set_critical(index, bellman.first_row_within(member, kLower, best[kLower] + tie));
  }
  return region.tighten(member.state, best);
}

/// Takes what can be proven of an approximate solution of (L) and (U), given by member.
/// Each side is moved outward until the operator confirms it, so a bad guess only gains nothing.
void adopt(Region& region, std::span<const Pair> guess);

}  // namespace localmdp
