#include "localmdp/analysis/box/table_rows.hpp"

#include <algorithm>
#include <map>

#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

/// So many are shown in a result.
constexpr std::size_t kLeastRows = 32;
constexpr std::size_t kWalkers = 64;
constexpr std::size_t kMostStepsWalked = 256;
/// The walk ends once it has asked for so many pairs of a control and an event.
constexpr std::size_t kMostPairsWalked = std::size_t{1} << 21;

/// The place of one of the items, by their chances.
std::size_t drawn(std::span<const double> chances, Random& random) {
  std::size_t k = 0;
  for (double left = random.unit(); k + 1 < chances.size() && (left -= chances[k]) >= 0;) ++k;
  return k;
}

/// Follows a table with some walkers side by side.
class Walk {
 public:
  Walk(CompiledModel& compiled, const dense::Table& table) : compiled_(compiled), table_(table) {
    std::vector<double> chances;
    chances.reserve(problem_.start_chances.size());
    for (const StartChance& start : problem_.start_chances) chances.push_back(start.probability);
    while (walkers_.size() < kWalkers)
      walkers_.push_back(chances.empty() ? problem_.start
                                         : problem_.start_chances[drawn(chances, random_)].state);
  }

  /// By cell, as TableRow::visits.
  std::map<std::size_t, double> visits() {
    const FormulaOutcomes& first = compiled_.outcomes(0);
    const std::size_t steps =
        std::min({kMostStepsWalked, step_limit(problem_),
                  1 + kMostPairsWalked / (kWalkers * first.controls() * first.events())});
    std::map<std::size_t, double> found;
    double weight = 1.0 / static_cast<double>(kWalkers * (has_discount(problem_) ? 1 : steps));
    for (std::size_t step = 0; step < steps; ++step) {
      const auto is_at_end = [&](const StateKey& state) {
        return table_.cells[cell_of(step, state)].choices == 0;
      };
      std::erase_if(walkers_, is_at_end);
      for (const StateKey& state : walkers_) found[cell_of(step, state)] += weight;
      if (step + 1 < steps) go_on(step);
      weight *= has_discount(problem_) ? problem_.alpha : 1;
    }
    return found;
  }

 private:
  std::size_t cell_of(std::size_t step, StateView state) const {
    return (table_.steps > 0 ? step * table_.grid.size() : 0) +
           table_.grid.place(compiled_.source().point_of(state)).value();
  }

  void go_on(std::size_t step) {
    Batch batch;
    for (std::size_t first = 0; first < walkers_.size(); first += batch.size()) {
      const std::vector<StateView> states(walkers_.begin() + static_cast<std::ptrdiff_t>(first),
                                          walkers_.end());
      batch.clear();
      if (!compiled_.answer(states, batch, {})) return walkers_.clear();
      for (std::size_t k = 0; k < batch.size(); ++k) {
        const ControlId control =
            compiled_.id_of(table_.cells[cell_of(step, states[k])].control, states[k]);
        std::size_t row = batch.first_row(k);
        while (row + 1 < batch.end_rows[k] && batch.rows[row].control != control) ++row;
        walkers_[first + k] =
            batch.successor(batch.first_arc(row) + drawn(batch.chances_of(row), random_));
      }
    }
  }

  CompiledModel& compiled_;
  const dense::Table& table_;
  const Problem& problem_ = compiled_.model().problem();
  Random random_{1};
  std::vector<StateKey> walkers_;
};

TableRow row_of(FormulaSource& source, const dense::Table& table, std::size_t cell) {
  const dense::Table::Cell own = table.cells[cell];
  TableRow row{source.key(table.grid.point(cell % table.grid.size())),
               table.controls[own.control],
               table.bounds_at(cell),
               own.proven,
               0,
               own.choices};
  if (table.steps > 0) row.step = static_cast<std::uint32_t>(cell / table.grid.size());
  return row;
}

}  // namespace

std::vector<TableRow> rows_in_plane(FormulaSource& source, const dense::Table& table,
                                    std::span<const std::int64_t> through,
                                    std::array<std::size_t, 2> axes) {
  std::vector<std::size_t> cells{0};
  for (std::size_t i = 0; i < through.size(); ++i) {
    const dense::Grid::Axis axis = i < table.grid.axes().size()
                                       ? table.grid.axis_of(i)
                                       : dense::Grid::Axis{i, 0, table.steps, table.grid.size()};
    std::vector<std::size_t> longer;
    for (std::size_t k = 0; k < axis.count; ++k) {
      if (i != axes[0] && i != axes[1] && axis.least + static_cast<std::int64_t>(k) != through[i])
        continue;
      for (const std::size_t cell : cells) longer.push_back(cell + k * axis.stride);
    }
    cells = std::move(longer);
  }
  std::vector<TableRow> rows;
  for (const std::size_t cell : cells) {
    if (table.cells[cell].choices > 0) rows.push_back(row_of(source, table, cell));
  }
  return rows;
}

std::vector<TableRow> listed_rows(CompiledModel& compiled, const dense::Table& table,
                                  bool is_whole) {
  const std::map visits = Walk(compiled, table).visits();
  std::vector<TableRow> rows;
  rows.reserve(is_whole ? table.rows : visits.size());
  for (const auto& [cell, count] : visits)
    rows.emplace_back(row_of(compiled.source(), table, cell)).visits = count;
  std::ranges::stable_sort(rows, std::greater(), &TableRow::visits);
  for (std::size_t cell = 0; cell < table.cells.size() && (is_whole || rows.size() < kLeastRows);
       ++cell) {
    if (table.cells[cell].choices > 0 && !visits.contains(cell))
      rows.push_back(row_of(compiled.source(), table, cell));
  }
  if (table.steps > 0) std::ranges::stable_sort(rows, {}, &TableRow::step);
  return rows;
}

}  // namespace localmdp
