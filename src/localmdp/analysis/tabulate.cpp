#include "localmdp/analysis/tabulate.hpp"

#include <algorithm>
#include <utility>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/average/occupation.hpp"
#include "localmdp/guess/flow.hpp"
#include "localmdp/support/threads.hpp"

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

Reserve cost_of_table(const Bounds& bounds, Rehearsal& rehearsal) {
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

Tabulated tabulate(const Region& region, std::span<const Region::Index> rows, const Bounds& optimal,
                   const Options& options) {
  const SearchTuning& tuning = tuning_of(options).search;
  constexpr double kVisitsError = 1e-3;
  Tabulated result;
  std::vector<std::pair<double, Region::Index>> order;  // Minus the visits, and the member.
  const auto find_order = [&] {
    LinearSystem system(tuning.linear);
    Reach reach;
    reach.find(region, rows);
    result.whole = reach.exits().empty();
    Flow flow(region, tuning.flow, system);
    if (!region.is_average()) flow.find(rows, kVisitsError, kVisitsError, Limits(options));
    const std::vector<double> shares = region.is_average()
                                           ? long_run_shares(region, rows, system, Limits(options))
                                           : std::vector<double>();
    for (Region::Index i = 0; i < rows.size(); ++i) {
      if (region.control(rows[i]))
        order.emplace_back(
            shares.empty() ? -flow.into(region.members()[i].state, reach) : -shares[i], i);
    }
    std::ranges::sort(order);
  };
  std::vector<TableRow> by_member;
  const auto fill_rows = [&] {
    by_member.resize(rows.size());
    for (Region::Index i = 0; i < rows.size(); ++i) {
      if (region.control(rows[i])) by_member[i] = table_row(region, i, rows[i], optimal);
    }
  };
  tuning.method.threads_for(region.graph().arc_count(), Limits(options))
      .side_by_side(fill_rows, find_order);
  result.table.reserve(order.size());
  for (const auto& [minus_visits, i] : order)
    result.table.emplace_back(std::move(by_member[i])).visits = 0 - minus_visits;
  return result;
}

}  // namespace localmdp
