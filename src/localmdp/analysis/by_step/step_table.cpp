#include "localmdp/analysis/by_step/step_table.hpp"

#include <algorithm>

#include "localmdp/guess/forward.hpp"

namespace localmdp {
namespace {

/// Of a row here, and of its copy in a binding.
constexpr std::size_t kBytesARow = 2 * sizeof(TableRow);

/// The step before which the rows fit into memory.
std::size_t end_that_fits(const Stages& stages, std::size_t horizon, const Limits& limits) {
  std::size_t end = horizon;
  const auto pairs = [&] { return end < stages.end() ? stages.first_pair(end) : stages.pairs(); };
  while (end > stages.first() && !limits.has_room_for(pairs() * kBytesARow))
    end -= (end - stages.first() + 1) / 2;
  return end;
}

}  // namespace

Tabulated tabulate_steps(const Bounds& optimal, const Limits& limits, Threads threads) {
  if (optimal.staged() == nullptr) return {};
  const Region& region = optimal.region();
  const Stages& stages = optimal.staged()->stages;
  const std::size_t horizon = region.model().problem().horizon;
  const std::size_t end = end_that_fits(stages, horizon, limits);
  const std::size_t pairs = end < stages.end() ? stages.first_pair(end) : stages.pairs();
  Tabulated result{std::vector<TableRow>(pairs), true, end == horizon};
  std::vector<Region::Index> rows(pairs, Region::kAnyRow);
  for (Backward pass(optimal, *optimal.staged(), threads); pass.step_back();) {
    if (pass.step() >= end) continue;
    std::size_t pair = stages.first_pair(pass.step());
    for (const StateId state : stages.at(pass.step())) {
      const std::size_t own = pair++;
      if (!stages.has_member(region, state)) continue;
      const Graph::Rows all = stages.rows_of(region.member_at(state), own);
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
  Forward(region, stages)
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

Reserve cost_of_step_table(const Bounds& bounds) {
  constexpr double kSecondsARow = 1e-6;
  return {bounds.staged() != nullptr
              ? kSecondsARow * static_cast<double>(bounds.staged()->stages.pairs())
              : 0,
          0};
}

bool is_optimal_at_each_step(const Bounds& judged, const Bounds& optimal, const Limits& limits) {
  if (judged.staged() == nullptr || optimal.staged() == nullptr) return false;
  const Stages& own = judged.staged()->stages;
  const Region& full = optimal.region();
  const bool is_policy = std::holds_alternative<Policy>(judged.region().query());
  if (is_policy && !own.is_closed()) return false;
  for (Backward pass(optimal, *optimal.staged(), Threads()); pass.step_back();) {
    if (limits.stopped()) return false;
    if (pass.is_terminal() || (!is_policy && pass.step() > own.first())) continue;
    std::size_t pair = own.first_pair(pass.step());
    for (const StateId state : own.at(pass.step())) {
      if (!own.has_member(judged.region(), state) || !full.has_met(state) ||
          !optimal.staged()->stages.has_member(full, state) || !pass.holds(state))
        return false;
      const Graph::Rows taken = own.rows_of(judged.region().member_at(state), pair++);
      if (taken.first + 1 != taken.end ||
          !pass.is_proven_best(full.graph().rows_of(state), taken.first))
        return false;
    }
  }
  return true;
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
