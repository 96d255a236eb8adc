#include "localmdp/guess/horizon/step_table.hpp"

#include <algorithm>

#include "localmdp/guess/horizon/forward.hpp"

namespace localmdp {
namespace {

/// Of a row here, and of its copy in a binding.
constexpr std::size_t kBytesARow = 2 * sizeof(TableRow);

/// The step before which the rows fit into memory.
std::size_t end_that_fits(const Unrolling& unrolling, std::size_t horizon, const Limits& limits) {
  std::size_t end = horizon;
  const auto pairs = [&] {
    return end < unrolling.end() ? unrolling.first_pair(end) : unrolling.pairs();
  };
  while (end > unrolling.first() && !limits.has_room_for(pairs() * kBytesARow))
    end -= (end - unrolling.first() + 1) / 2;
  return end;
}

}  // namespace

Tabulated tabulate_steps(const HorizonBounds& optimal, const Limits& limits, Threads threads) {
  if (optimal.last_pass() == nullptr) return {};
  const Region& region = optimal.region();
  const Unrolling& unrolling = optimal.last_pass()->unrolling;
  const std::size_t horizon = region.model().problem().horizon;
  const std::size_t end = end_that_fits(unrolling, horizon, limits);
  const std::size_t pairs = end < unrolling.end() ? unrolling.first_pair(end) : unrolling.pairs();
  Tabulated result{std::vector<TableRow>(pairs), true, end == horizon};
  std::vector<Region::Index> rows(pairs, Region::kAnyRow);
  for (Backward pass(optimal, *optimal.last_pass(), threads); pass.step_back();) {
    if (pass.step() >= end) continue;
    std::size_t pair = unrolling.first_pair(pass.step());
    for (const StateId state : unrolling.at(pass.step())) {
      const std::size_t own = pair++;
      if (!unrolling.has_member(region, state)) continue;
      const Graph::Rows all = unrolling.rows_of(region.member_at(state), own);
      rows[own] = pass.best_row(all);
      const auto control = region.control(rows[own]);
      if (!control) continue;
      result.table[own] = {StateKey(region.key(state)),
                           region.model().control_name(*control),
                           optimal.reported(pass.at(state)),
                           pass.is_proven_best(all, rows[own]),
                           0,
                           all.end - all.first,
                           static_cast<std::uint32_t>(pass.step())};
    }
  }
  Forward(region, unrolling)
      .run(
          Limits(),
          [&](std::size_t step, std::size_t pair, StateId /*state*/, double chance) -> Graph::Rows {
            if (step == horizon) return {};
            if (step >= end || rows[pair] == Region::kAnyRow) {
              result.whole = false;
              return {};
            }
            result.table[pair].visits = chance;
            return {rows[pair], rows[pair] + 1};
          });
  sort_by_step(result.table);
  return result;
}

void sort_by_step(std::vector<TableRow>& table) {
  std::erase_if(table, [](const TableRow& row) { return !row.step; });
  for (auto first = table.begin(); first != table.end();) {
    const auto end = std::find_if(first, table.end(),
                                  [&](const TableRow& row) { return row.step != first->step; });
    std::stable_sort(first, end,
                     [](const TableRow& a, const TableRow& b) { return a.visits > b.visits; });
    first = end;
  }
}

}  // namespace localmdp
