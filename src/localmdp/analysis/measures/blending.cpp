#include "localmdp/analysis/measures/blending.hpp"

#include <algorithm>
#include <numeric>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/linear/chain_flow.hpp"
#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {
namespace {

std::string key_at(std::optional<std::uint32_t> step, StateView state) {
  return (step ? std::to_string(*step) + " " : "").append(state);
}

std::vector<double> sums_of(const Model& model, std::span<const Measure> measures,
                            const Occasions& occasions, std::span<const double> times) {
  std::vector<double> sums;
  for (const Measure& measure : measures) {
    const std::vector readings = readings_of(model, measure, occasions);
    sums.push_back(
        std::transform_reduce(times.begin(), times.end(), readings.begin(), 0.0, std::plus(),
                              [](double time, Reading own) { return time * own.value; }));
  }
  return sums;
}

/// The table has the chance of each row already.
void visit_by_step(Model& model, std::span<const Measure> measures, Visited& table) {
  Occasions occasions;
  std::vector<double> chances;
  std::map<std::string, ControlId> ids;
  Transitions answer;
  for (const TableRow& row : table.rows) {
    if (!(row.visits > 0)) continue;
    if (!ids.contains(row.control)) {
      oracle_of(model)->ask(row.state, answer);
      for (const Transitions::Control& control : answer.controls())
        ids.emplace(model.control_name(control.id), control.id);
    }
    occasions.add(row.state, ids.at(row.control));
    chances.push_back(row.visits);
  }
  table.measures = sums_of(model, measures, occasions, chances);
}

void visit_chain(Model& model, std::span<const Measure> measures, const Options& options,
                 Visited& table) {
  Solver solver(model, chain({table_policy(table.rows), any_policy()}), tuning_of(options).search);
  const Region& region = solver.region();
  StateTable listed;
  for (const TableRow& row : table.rows) listed.intern(row.state);
  Limits limits(options);
  for (std::size_t scanned = 0; scanned < region.met().size();) {
    std::vector<StateId> wave;
    for (; scanned < region.met().size(); ++scanned) {
      if (listed.find(region.key(region.met()[scanned]))) wave.push_back(region.met()[scanned]);
    }
    if (!solver.include(wave, limits)) throw Stopped();
  }
  const std::vector times = guess_occupation(region, tuning_of(options).search.linear, limits);
  for (TableRow& row : table.rows) row.visits = 0;
  table.cost = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto [state, row, end] = region.members()[i];
    table.rows[listed.intern(region.key(state))].visits = times[i] / region.graph().pace(row);
    *table.cost += times[i] * region.rows()[row].cost;
  }
  ChainRows::Taken taken = ChainRows(region).taken();
  for (std::size_t k = 0; k < taken.shares.size(); ++k) taken.shares[k] *= times[taken.members[k]];
  table.measures = sums_of(model, measures, taken.occasions, taken.shares);
}

}  // namespace

Visited visited(Model& model, Solution solution, std::span<const Measure> measures,
                const Options& options) {
  Visited table{std::move(solution.table), solution.whole, {}, {}};
  if (is_stationary(model.problem())) {
    visit_chain(model, measures, options, table);
  } else {
    visit_by_step(model, measures, table);
  }
  return table;
}

std::vector<MixedRow> blended(std::span<const Visited> tables, std::span<const double> weights) {
  constexpr double kLeastChance = 1e-12;
  std::vector<std::size_t> heaviest_first(tables.size());
  std::iota(heaviest_first.begin(), heaviest_first.end(), 0);
  std::ranges::stable_sort(heaviest_first, std::greater(),
                           [&](std::size_t j) { return weights[j]; });
  StateTable keys;
  std::vector<std::pair<double, MixedRow>> rows;  // Each with its time.
  for (const std::size_t j : heaviest_first) {
    for (const TableRow& row :
         std::span(tables[j].rows).first(weights[j] > 0 ? tables[j].rows.size() : 0)) {
      const StateId id = keys.intern(key_at(row.step, row.state));
      if (id == rows.size()) rows.emplace_back(0, MixedRow{row.state, {}, row.step});
      Mix& mix = rows[id].second.mix;
      auto own = std::ranges::find(mix, row.control, &ControlChance::control);
      if (own == mix.end()) own = mix.insert(own, {0, row.control});
      own->probability += weights[j] * row.visits;
      rows[id].first += weights[j] * row.visits;
    }
  }
  std::ranges::stable_sort(rows, {},
                           [](const auto& own) { return std::pair(own.second.step, -own.first); });
  std::vector<MixedRow> table;
  for (auto& [time, row] : rows) {
    for (ControlChance& part : row.mix) part.probability = time > 0 ? part.probability / time : 1;
    std::erase_if(row.mix,
                  [](const ControlChance& part) { return part.probability < kLeastChance; });
    if (row.mix.size() == 1 || !(time > 0)) row.mix = {{1, row.mix.front().control}};
    table.push_back(std::move(row));
  }
  return table;
}

Policy table_policy(const std::vector<MixedRow>& table) {
  const auto keys = std::make_shared<StateTable>();
  const auto rows = std::make_shared<std::vector<MixedRow>>(table);
  for (const MixedRow& row : table) keys->intern(key_at(row.step, row.state));
  const auto look_up = [keys, rows](StateView key) {
    const auto row = keys->find(key);
    return row ? (*rows)[*row].mix : Mix();
  };
  if (!table.empty() && table.front().step)
    return by_step("the table", [=](std::size_t step, StateView state) {
      return look_up(key_at(static_cast<std::uint32_t>(step), state));
    });
  return with_listed_states(mixed_policy("the table", look_up), [rows] {
    std::vector<StateKey> states(rows->size());
    std::ranges::transform(*rows, states.begin(), &MixedRow::state);
    return std::optional(std::move(states));
  });
}

}  // namespace localmdp
