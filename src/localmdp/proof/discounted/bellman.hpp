#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "localmdp/graph/region.hpp"
#include "localmdp/proof/margins.hpp"

namespace localmdp {

/// The Bellman operator on both bounds at once, rounded outward. It is monotone, and so maps true
/// bounds to true bounds. It is valid until the region grows, and only under discounting.
class Bellman {
 public:
  /// `values` are by state.
  Bellman(const Region& region, std::span<const Pair> values)
      : region_(region),
        rows_(region.rows().data()),
        cost_errors_(region.graph().cost_errors()),
        arcs_(region.arcs()),
        values_(values.data()),
        relative_(relative_margin(region.graph().longest_row()) * kOutward),
        absolute_(underflow_margin(region.model().problem()) * kOutward),
        open_(region.leaves_controls_open()),
        has_links_(region.has_links()) {}

  /// By how much `of_row` moves a row's value outward, if its terms have this size.
  Pair margin(Region::Index row, Pair size) const {
    const Pair rounding = relative_ * size + absolute_;
    return cost_errors_ == nullptr ? rounding : rounding + 1.001 * cost_errors_[row] * kOutward;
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
    return sum + margin(row_index, size);
  }

  /// The least over the member's controls, but the greatest in (U) where a policy leaves them open.
  /// Calls `visit(row, of_row(row))` for each.
  template <class Visit>
  Pair of_member(const Region::Member& member, Visit visit) const {
    Pair best{kInfinity, kInfinity};
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const Pair value = of_row(row);
      best = value < best ? value : best;
      visit(row, value);
    }
    for (Region::Index row = member.first_row; open_ && row < member.end_row; ++row)
      best[kUpper] = std::max(best[kUpper], of_row(row)[kUpper]);
    return best;
  }

  Pair of_member(const Region::Member& member) const {
    return of_member(member, [](Region::Index, Pair) {});
  }

  /// The tightest of `known`, and of what the state's links say.
  Pair with_links(StateId state, Pair known) const {
    if (!has_links_) return known;
    region_.for_each_link(state, [&](const Hints::Like& link) {
      known = tighter(known, across(values_[link.anchor], link.difference));
    });
    return known;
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
  const Region& region_;
  const Region::Row* rows_;
  const double* cost_errors_;
  Graph::Arcs arcs_;
  const Pair* values_;
  Pair relative_;
  Pair absolute_;
  bool open_;
  bool has_links_;
};

}  // namespace localmdp
