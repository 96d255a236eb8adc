#include "localmdp/analysis/tabulate.hpp"

#include <algorithm>
#include <utility>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/policy_chain.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/solver/two_threads.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// By member. Also tells whether the rows never lead out of the region.
std::vector<double> visits_of(const Region& region, std::span<const Region::Index> rows,
                              const Limits& limits, bool& whole) {
  whole = region.frontier_size() == 0;
  if (whole && region.graph().arc_count() >= kTuning.least_shared_arcs) {
    if (auto visits = occupancy_by_mixing(region, rows)) return std::move(*visits);
  }
  const PolicyChain chain(region, rows, &limits);
  const PolicyChain::Reach reach = chain.reach();
  whole = !reach.leaves;
  return chain.weights(reach, kTuning.table_flow_shrink);
}

bool has_row(const Region& region, Region::Index member, Region::Index row) {
  return region.control(row) && !region.graph().is_spread_start(region.members()[member].state);
}

TableRow table_row(const Region& region, Region::Index member, Region::Index row,
                   const Region& optimal, const Bellman& bellman) {
  const StateId state = region.members()[member].state;
  const Graph::Rows all = region.graph().explore(state);
  const bool met = optimal.has_met(state);
  return {StateKey(region.key(state)),
          row < all.end ? region.model().control_name(region.rows()[row].control) : "(mix)",
          optimal.reported(met ? optimal.values()[state] : optimal.outside()),
          all.first + 1 == all.end ||
              (met && optimal.contains(state) &&
               bellman.is_proven_best(optimal.members()[optimal.member_of(state)], row)),
          0,
          all.end - all.first};
}

}  // namespace

Reserve cost_of_table(const Region& region, Rehearsal& rehearsal) {
  // Ordering the rows takes about this many times as long as making them, and these bytes for each.
  constexpr double kWithOrdering = 10;
  constexpr std::size_t kBytesToOrder = 120;
  constexpr std::size_t kBytesAnArc = 24;
  Reserve reserve =
      rehearsal.for_each_member(region.size(), [&](std::size_t first, std::size_t end) {
        const Bellman bellman(region);
        std::size_t bytes = 0;
        for (auto i = static_cast<Region::Index>(first); i < end; ++i) {
          const Region::Index best = bellman.best_row(region.members()[i], kUpper);
          if (!has_row(region, i, best)) continue;
          const TableRow row = table_row(region, i, best, region, bellman);
          bytes += 2 * sizeof row + row.state.size() + row.control.size() + kBytesToOrder +
                   kBytesAnArc * (region.rows()[best].end_arc - region.rows()[best].first_arc);
        }
        return bytes;
      });
  reserve.seconds *= kWithOrdering;
  return reserve;
}

Tabulated tabulate(const Region& region, std::span<const Region::Index> rows, const Region& optimal,
                   const Limits& limits) {
  if (!region.contains(region.root())) return {};
  Tabulated result;
  std::vector<std::pair<double, Region::Index>> order;  // Minus the visits, and the member.
  const auto find_order = [&] {
    const std::vector<double> visits = visits_of(region, rows, limits, result.whole);
    for (Region::Index i = 0; i < region.size(); ++i) {
      if (has_row(region, i, rows[i])) order.emplace_back(-visits[i], i);
    }
    std::ranges::sort(order);
  };
  std::vector<TableRow> by_member;
  const auto fill_rows = [&] {
    const Bellman bellman(optimal);
    by_member.resize(region.size());
    for (Region::Index i = 0; i < region.size(); ++i) {
      if (has_row(region, i, rows[i]))
        by_member[i] = table_row(region, i, rows[i], optimal, bellman);
    }
  };
  side_by_side(region.size() >= kTuning.least_threaded_members, fill_rows, find_order);
  result.table.reserve(order.size());
  for (const auto& [minus_visits, i] : order)
    result.table.emplace_back(std::move(by_member[i])).visits = 0 - minus_visits;
  return result;
}

}  // namespace localmdp
