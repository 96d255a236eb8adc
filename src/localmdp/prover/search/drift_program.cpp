#include "localmdp/prover/search/drift_program.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <ClpSimplex.hpp>

namespace localmdp {

Drifts DriftMeter::at(const Point& point) {
  const std::span values = terms_.at(point);
  const std::vector own(values.begin(), values.end());
  std::map<Point, std::vector<double>> changes;
  Drifts drifts{point, {}};
  for (const Stepper::Row& row : stepper_.at(point)) {
    std::vector<double> mean(own.size());
    for (const auto& [chance, next] : row.arcs) {
      const auto [entry, is_new] = changes.try_emplace({next.begin(), next.end()}, own.size());
      if (is_new) std::ranges::transform(terms_.at(next), own, entry->second.begin(), std::minus());
      for (std::size_t j = 0; j < own.size(); ++j) mean[j] += chance / row.total * entry->second[j];
    }
    drifts.rows.push_back({row.cost, std::move(mean)});
  }
  return drifts;
}

std::optional<std::vector<double>> minimised(std::span<const double> objective, double most,
                                             std::span<const Inequality> constraints,
                                             double tolerance) {
  constexpr int kMostIterations = 20'000;
  const auto columns = static_cast<int>(objective.size());
  ClpSimplex program;
  program.setLogLevel(0);
  program.setMaximumIterations(kMostIterations);
  program.setDualTolerance(1e-10);
  program.resize(0, columns);
  std::vector<int> positions(objective.size());
  std::iota(positions.begin(), positions.end(), 0);
  std::vector<double> solution(objective.size());
  for (const int j : positions) {
    const auto k = static_cast<std::size_t>(j);
    program.setColumnBounds(j, 0, most);
    program.setObjectiveCoefficient(j, objective[k]);
    solution[k] = objective[k] < 0 ? most : 0;
  }
  for (std::vector<bool> is_taken(constraints.size());;) {
    std::vector<std::pair<double, std::size_t>> broken;
    for (std::size_t k = 0; k < constraints.size(); ++k) {
      const double excess =
          std::inner_product(solution.begin(), solution.end(), constraints[k].coefficients.begin(),
                             -constraints[k].limit);
      if (excess > tolerance && !is_taken[k]) broken.emplace_back(-excess, k);
    }
    if (broken.empty()) return solution;
    std::ranges::sort(broken);
    // The worst are often alike, so it also takes some from the rest.
    for (std::size_t rank = 0; rank < broken.size(); rank += 1 + rank / 6) {
      const Inequality& own = constraints[broken[rank].second];
      is_taken[broken[rank].second] = true;
      program.addRow(columns, positions.data(), own.coefficients.data(), -COIN_DBL_MAX, own.limit);
    }
    program.dual();
    if (!program.isProvenOptimal()) return std::nullopt;
    for (const int j : positions)
      solution[static_cast<std::size_t>(j)] = std::max(0.0, program.primalColumnSolution()[j]);
  }
}

Term weighted_sum(Formula& formula, std::span<const Term> terms, std::span<const double> weights,
                  int digits) {
  std::vector<Term> parts;
  for (std::size_t j = 0; j < terms.size(); ++j) {
    if (std::abs(weights[j]) < 1e-12) continue;
    const int shift = digits - std::ilogb(weights[j]);
    parts.push_back(std::ldexp(std::round(std::ldexp(weights[j], shift)), -shift) * terms[j]);
  }
  return sum(formula, parts);
}

std::vector<Term> steps_near_wall(Formula& formula, const Territory& territory,
                                  std::size_t coordinate) {
  constexpr double kMostSteps = 48;
  const auto [least, most] = territory.box[coordinate];
  const double wall = std::isfinite(least)  ? least
                      : std::isfinite(most) ? std::max(0.0, most - kMostSteps)
                                            : 0;
  const double last =
      *std::prev(std::ranges::upper_bound(territory.thresholds, std::max(0.0, wall + kMostSteps)));
  const double count = territory.is_mode(coordinate)
                           ? most - least
                           : std::clamp(std::min(last, most) - wall, 1.0, kMostSteps);
  std::vector<Term> steps;
  for (int step = 0; step <= count && most > least; ++step)
    steps.push_back(only_if(equal(formula.variable(coordinate), formula.constant(wall + step)),
                            formula.constant(1)));
  return steps;
}

}  // namespace localmdp
