#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "localmdp/solver/region.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// A sum of a bound and a hint is moved outward by this share of the size of its terms.
inline constexpr double kLinkMargin = 0x1p-47;

/// The Bellman operator on both bounds at once, rounded outward. It maps true bounds to true
/// bounds, and every value that a run reports has passed through it. docs/method.md derives the
/// margin. It is valid until the region grows.
class Bellman {
 public:
  explicit Bellman(const Region& region) : Bellman(region, region.values()) {}

  static double relative_margin(const Region& region) {
    return (2 * static_cast<double>(region.graph().longest_row()) + 44) * 0x1p-53;
  }

  /// Covers all underflow in a backup, which is below 2^-1070·(n + 1)·(1 + the largest value).
  /// It is larger where it can be, as arithmetic on subnormal numbers is slow.
  static double underflow_margin(const Problem& problem) {
    const double cost = std::max(-problem.cost_range.lower, problem.cost_range.upper);
    return std::isinf(cost) ? 1e-190 : std::clamp(1e-100 * cost, 1e-310, 1e-200);
  }

  /// About the margin of a backup whose terms have this size, and whose cost has this error.
  static double rounding(const Region& region, double size, double cost_error) {
    return relative_margin(region) * size + cost_error + underflow_margin(region.model().problem());
  }

  /// g(i, u) + α Σ_j p_ij(u) J(j)
  Pair of_row(Region::Index row_index) const {
    const Region::Row row = rows_[row_index];
    Pair sum{row.cost, row.cost};
    Pair size = magnitude(sum);
    arcs_.for_each(row, [&](StateId next, double weight) {
      const Pair term = weight * values_[next];
      sum += term;
      size += magnitude(term);
    });
    const Pair margin = relative_ * size + absolute_;
    if (cost_errors_ == nullptr) return sum + margin;
    return sum + (margin + cost_errors_[row_index] * Pair{-1.001, 1.001});
  }

  /// The least over the member's controls, but the greatest in (U) where a policy leaves them open.
  /// Calls `visit(row, of_row(row))` for each.
  template <class Visit>
  Proven of_member(const Region::Member& member, Visit visit) const {
    Pair best{kInfinity, kInfinity};
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const Pair value = of_row(row);
      best = value < best ? value : best;
      visit(row, value);
    }
    for (Region::Index row = member.first_row; open_ && row < member.end_row; ++row)
      best[kUpper] = std::max(best[kUpper], of_row(row)[kUpper]);
    return Proven(best);
  }

  Pair of_member(const Region::Member& member) const {
    return of_member(member, [](Region::Index, Pair) {}).bounds();
  }

  /// The member's first row whose bound on the given side is at most `limit`, else its last.
  Region::Index first_row_within(const Region::Member& member, int side, double limit) const {
    Region::Index row = member.first_row;
    while (row + 1 < member.end_row && of_row(row)[side] > limit) ++row;
    return row;
  }

  /// The control that supports the member's bound on the given side.
  Region::Index best_row(const Region::Member& member, int side) const {
    if (open_) return first_row_within(member, side, of_member(member)[side]);
    Region::Index best = member.first_row;
    double least = kInfinity;
    of_member(member, [&](Region::Index row, Pair value) {
      best = value[side] < least ? row : best;
      least = std::min(least, value[side]);
    });
    return best;
  }

  /// Remark 5: whether this row does at least as well as any other of the member's can.
  bool is_proven_best(const Region::Member& member, Region::Index row) const {
    if (row < member.first_row || row >= member.end_row) return false;
    const double own = of_row(row)[kUpper];
    for (Region::Index other = member.first_row; other < member.end_row; ++other) {
      if (other != row && !(own <= of_row(other)[kLower])) return false;
    }
    return true;
  }

 private:
  friend class TrialBellman;

  /// On values that are not the region's own, and so may be false.
  Bellman(const Region& region, std::span<const Pair> values)
      : rows_(region.rows().data()),
        cost_errors_(region.graph().cost_errors()),
        arcs_(region.arcs()),
        values_(values.data()),
        relative_(relative_margin(region) * Pair{-1, 1}),
        absolute_(underflow_margin(region.model().problem()) * Pair{-1, 1}),
        open_(region.leaves_controls_open()) {}

  static Pair magnitude(Pair value) {
    using Bits = std::int64_t __attribute__((vector_size(16)));
    return reinterpret_cast<Pair>(reinterpret_cast<Bits>(value) &
                                  std::numeric_limits<std::int64_t>::max());
  }

  const Region::Row* rows_;
  const double* cost_errors_;
  Graph::Arcs arcs_;
  const Pair* values_;
  Pair relative_;
  Pair absolute_;
  bool open_;
};

/// The same operator on guessed values. It proves nothing, so it hands out no `Proven`.
class TrialBellman : private Bellman {
 public:
  TrialBellman(const Region& region, std::span<const Pair> values) : Bellman(region, values) {}

  Pair of_member(const Region::Member& member) const { return Bellman::of_member(member); }
};

/// Tightens each linked frontier state from its anchors.
void follow_links(Region& region);

/// Takes what can be proven of an approximate solution of (L) and (U), given by member.
/// Each side is moved outward until the operator confirms it, so a bad guess only gains nothing.
void adopt(Region& region, std::span<const Pair> guess);

}  // namespace localmdp
