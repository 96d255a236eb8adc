#include "localmdp/analysis/tabulate.hpp"

#include <algorithm>
#include <utility>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "localmdp/analysis/by_step/step_table.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/average/occupation.hpp"
#include "localmdp/guess/flow.hpp"
#include "localmdp/guess/total/visits.hpp"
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
  if (region.has_horizon()) return cost_of_step_table(bounds);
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
  LinearSystem system(tuning.linear);
  Flow flow(region, tuning.flow, system);
  std::vector<double> shares;
  const auto find_visits = [&] {
    if (region.is_average()) {
      shares = long_run_shares(region, rows, system, Limits(options));
    } else if (region.is_total()) {
      const std::vector<double> visits = total_visits(region, rows, system, Limits(options));
      for (std::size_t i = 0; i < rows.size(); ++i)
        shares.push_back(visits[region.members()[i].state]);
    } else {
      flow.find(rows, kVisitsError, kVisitsError, Limits(options));
    }
  };
  Reach reach;
  std::vector<TableRow> by_member;
  const auto fill_rows = [&] {
    reach.find_unordered(region, rows);
    by_member.resize(rows.size());
    for (Region::Index i = 0; i < rows.size(); ++i) {
      if (region.control(rows[i])) by_member[i] = table_row(region, i, rows[i], optimal);
    }
  };
  tuning.method.threads_for(region.graph().arc_count(), Limits(options))
      .side_by_side(fill_rows, find_visits);
  std::vector<std::pair<double, Region::Index>> order;  // Minus the visits, and the member.
  order.reserve(rows.size());
  for (Region::Index i = 0; i < rows.size(); ++i) {
    if (region.control(rows[i]))
      order.emplace_back(shares.empty() ? -flow.into(region.members()[i].state, reach) : -shares[i],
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
