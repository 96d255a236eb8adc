// A method's tables of controls.

#include <algorithm>
#include <limits>
#include <utility>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "localmdp/guess/linear/flow.hpp"
#include "localmdp/solver/method.hpp"

namespace localmdp {
namespace {

TableRow table_row(const Region& region, Region::Index member, Region::Index row,
                   const Bounds& optimal) {
  const StateId state = region.members()[member].state;
  const Graph::Rows all = region.graph().rows_of(state);
  return {
      StateKey(region.key(state)),
      row < all.end ? region.model().control_name(region.rows()[row].control) : "(mix)",
      optimal.reported(optimal.at(state)),
      all.first + 1 == all.end || (optimal.region().contains(state) &&
                                   optimal.is_proven_best(optimal.region().member_at(state), row)),
      0,
      all.end - all.first};
}

}  // namespace

Method::Index Method::advised_row(Index member, std::size_t affordable) const {
  if (bounds_->is_supported(member)) return bounds_->supporting_row(member);
  const std::span rows = engine_
                             ? engine_->likely_rows(std::max<std::size_t>(member + 1, affordable))
                             : std::span<const Index>();
  return member < rows.size() ? rows[member] : bounds_->critical_row(member);
}

Tabulated Method::table(std::size_t affordable, const Options& options) const {
  std::vector<Index> rows(table_size(affordable));
  const Limits limits(options);
  tuning_.method.threads_for(region().graph().arc_count(), limits)
      .for_each_shard(rows.size(), [&](Threads::Shard shard) {
        for (auto i = static_cast<Index>(shard.first); i < shard.end; ++i)
          rows[i] = bounds_->supporting_row(i);
      });
  // The other rows may need a guess, which the threads cannot share.
  for (Index i = 0; i < rows.size(); ++i) {
    if (!bounds_->is_supported(i)) rows[i] = advised_row(i, rows.size());
  }
  return table_of(region(), rows, options);
}

std::vector<double> Method::visits(const Region& of, std::span<const Index> rows,
                                   const Limits& limits) const {
  constexpr double kError = 1e-3;
  LinearSystem system(tuning_.linear);
  Flow flow(of, tuning_.flow, system);
  flow.find(rows, kError, kError, limits);
  std::vector<double> by_member(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) by_member[i] = flow.into(of.members()[i].state);
  return by_member;
}

Reserve Method::cost_of_table(Rehearsal& rehearsal) const {
  const Bounds& bounds = *bounds_;
  const Region& region = bounds.region();
  // Ordering the rows takes about this many times as long as making them, and these bytes for each.
  constexpr double kWithOrdering = 10;
  constexpr std::size_t kBytesToOrder = 120;
  constexpr std::size_t kBytesAnArc = 24;
  Reserve reserve =
      rehearsal.for_each_member(region.size(), [&](std::size_t first, std::size_t end) {
        std::size_t bytes = 0;
        for (auto i = static_cast<Region::Index>(first); i < end; ++i) {
          const Region::Index best = bounds.supporting_row(i);
          if (!region.control(best)) continue;
          const TableRow row = table_row(region, i, best, bounds);
          bytes += 2 * sizeof row + row.state.size() + row.control.size() + kBytesToOrder +
                   kBytesAnArc * (region.rows()[best].end_arc - region.rows()[best].first_arc);
        }
        return bytes;
      });
  reserve.seconds *= kWithOrdering;
  return reserve;
}

Tabulated Method::table_of(const Region& other, std::span<const Index> rows,
                           const Options& options) const {
  std::vector<double> shares;
  const auto find_visits = [&] { shares = visits(other, rows, Limits(options)); };
  Reach reach;
  std::vector<TableRow> by_member;
  const auto fill_rows = [&] {
    reach.find_unordered(other, rows);
    by_member.resize(rows.size());
    for (Region::Index i = 0; i < rows.size(); ++i) {
      if (other.control(rows[i])) by_member[i] = table_row(other, i, rows[i], *bounds_);
    }
  };
  tuning_.method.threads_for(other.graph().arc_count(), Limits(options))
      .side_by_side(fill_rows, find_visits);
  std::vector<std::pair<double, Region::Index>> order;  // Minus the visits, and the member.
  order.reserve(rows.size());
  for (Region::Index i = 0; i < rows.size(); ++i) {
    if (!other.control(rows[i])) continue;
    const bool is_reached = reach.holds(other.members()[i].state);
    order.emplace_back(is_reached ? -std::max(shares[i], std::numeric_limits<double>::min()) : 0,
                       i);
  }
  boost::sort::pdqsort_branchless(order.begin(), order.end(), [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : a.second < b.second;
  });
  Tabulated result;
  result.whole = reach.exits().empty();
  result.table.reserve(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    const TableRow& soon = by_member[order[std::min(k + 16, order.size() - 1)].second];
    __builtin_prefetch(&soon.state);
    __builtin_prefetch(&soon.choices);
    result.table.emplace_back(std::move(by_member[order[k].second])).visits = 0 - order[k].first;
  }
  return result;
}

}  // namespace localmdp
