#include "localmdp/guess/master_program.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <ClpSimplex.hpp>

namespace localmdp {
namespace {

/// The median size of those that are not 0, as the first and the most extreme columns do not
/// matter.
template <class Number>
double unit_of(std::span<const Column> columns, Number number) {
  std::vector<double> sizes;
  for (const Column& column : columns) {
    if (number(column) != 0) sizes.push_back(std::abs(number(column)));
  }
  std::ranges::sort(sizes);
  return sizes.empty() ? 1 : sizes[sizes.size() / 2];
}

}  // namespace

Blend best_blend(std::span<const Column> columns, std::span<const double> room,
                 std::span<const double> fines) {
  constexpr double kLeastWeight = 1e-10;
  const std::size_t limits = room.size();
  const double base = columns.back().cost;
  std::vector<double> units(limits);
  double cost_unit = unit_of(columns, [&](const Column& own) { return own.cost - base; });
  for (std::size_t k = 0; k < limits; ++k) {
    units[k] = unit_of(columns, [k](const Column& own) { return own.excesses[k]; });
    // Two columns may differ by rounding alone.
    cost_unit = std::max(cost_unit, 1e-6 * fines[k] * units[k]);
  }
  ClpSimplex program;
  program.setLogLevel(0);
  program.setPrimalTolerance(1e-11);
  program.setDualTolerance(1e-11);
  program.scaling(0);
  program.resize(static_cast<int>(limits + 1), 0);
  std::vector<int> rows(limits + 1);
  std::iota(rows.begin(), rows.end(), 0);
  for (std::size_t k = 0; k < limits; ++k)
    program.setRowBounds(rows[k], -COIN_DBL_MAX, -room[k] / units[k]);
  program.setRowBounds(rows.back(), 1, 1);
  for (const Column& column : columns) {
    std::vector<double> entries(limits + 1, 1);
    std::ranges::transform(column.excesses, units, entries.begin(), std::divides());
    program.addColumn(static_cast<int>(rows.size()), rows.data(), entries.data(), 0, COIN_DBL_MAX,
                      (column.cost - base) / cost_unit);
  }
  for (std::size_t k = 0; k < limits; ++k) {
    const double eases = -1;
    program.addColumn(1, &rows[k], &eases, 0, COIN_DBL_MAX, fines[k] * units[k] / cost_unit);
  }
  program.primal();

  Blend blend{{program.primalColumnSolution(), program.primalColumnSolution() + columns.size()},
              {0, std::vector<double>(limits)},
              {}};
  for (double& weight : blend.weights) weight = weight > kLeastWeight ? weight : 0;
  if (std::ranges::max(blend.weights) == 0) blend.weights.back() = 1;
  const double total = std::accumulate(blend.weights.begin(), blend.weights.end(), 0.0);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    blend.weights[j] /= total;
    blend.mean.cost += blend.weights[j] * columns[j].cost;
    for (std::size_t k = 0; k < limits; ++k)
      blend.mean.excesses[k] += blend.weights[j] * columns[j].excesses[k];
  }
  for (std::size_t k = 0; k < limits; ++k)
    blend.prices.push_back(
        std::clamp(-program.dualRowSolution()[k] * cost_unit / units[k], 0.0, fines[k]));
  return blend;
}

}  // namespace localmdp
