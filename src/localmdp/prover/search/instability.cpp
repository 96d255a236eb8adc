// The search for a function that rises everywhere: a linear one, with steps near the walls.

#include <algorithm>
#include <cmath>

#include "localmdp/prover/search/drift_program.hpp"

namespace localmdp {
namespace {

/// The variables are the positive parts of the weights, their negative parts, and the least drift.
Inequality with_both_signs(std::vector<double> coefficients, double of_drift, double limit) {
  const std::size_t count = coefficients.size();
  for (std::size_t j = 0; j < count; ++j) coefficients.push_back(-coefficients[j]);
  coefficients.push_back(of_drift);
  return {std::move(coefficients), limit};
}

/// From the centre, and filled up with zeros. Near coordinates count as 0.
std::vector<double> direction_of(const Point& point, const Territory& territory,
                                 std::size_t length) {
  std::vector<double> direction(length);
  for (std::size_t k = 0; k < point.size(); ++k) {
    const auto away =
        static_cast<double>(point[k] - territory.centre[k]) / territory.distance(point);
    direction[k] = std::abs(away) > 0.01 ? away : 0;
  }
  return direction;
}

}  // namespace

std::optional<InstabilityFact> find_instability(const Search& search) {
  constexpr int kRounds = 20;
  constexpr double kLeastDrift = 1e-6;
  const Territory& territory = search.territory;
  if (std::isfinite(territory.volume())) return std::nullopt;
  Formula& formula = search.prover.formula();
  std::vector terms = search.process.state();
  for (std::size_t k = 0; k < territory.box.size(); ++k)
    std::ranges::copy(steps_near_wall(formula, territory, k), std::back_inserter(terms));

  DriftMeter meter(search.process, terms);
  const std::vector at_centre = meter.at(territory.centre).rows;
  const double cheapest =
      at_centre.empty() ? 0 : std::ranges::min(at_centre, {}, &Drifts::Row::cost).cost;
  std::vector<Inequality> constraints;
  const auto add = [&](const Point& point) {
    for (auto& [cost, drifts] : meter.at(point).rows) {
      for (double& drift : drifts) drift = -drift;
      constraints.push_back(with_both_signs(drifts, 1, 0));
      if (!territory.is_far(point)) continue;
      // The function must grow no faster than the cost.
      const double slope = (cost - cheapest) / territory.distance(point);
      constraints.push_back(with_both_signs(direction_of(point, territory, terms.size()), 0,
                                            std::clamp(slope, 0.0, 1.0)));
    }
  };
  std::ranges::for_each(territory.samples, add);

  std::vector objective(2 * terms.size(), 1e-9);
  objective.push_back(-1);
  for (int round = 0; round < kRounds; ++round) {
    const auto solution = minimised(objective, 1e6, constraints, kLeastDrift / 10);
    if (!solution || solution->back() < kLeastDrift) break;
    std::vector<double> weights(terms.size());
    for (std::size_t j = 0; j < terms.size(); ++j) {
      weights[j] = 2 * ((*solution)[j] - (*solution)[terms.size() + j]) / solution->back();
      if (std::abs(weights[j]) < 1e-6) weights[j] = 0;
    }
    const InstabilityFact fact{weighted_sum(formula, terms, weights, 30),
                               std::ldexp(1.0, std::ilogb(solution->back()) - 20)};
    const Finding finding = search.obligations().misses(fact);
    if (finding.is_none()) return fact;
    if (finding.kind == Finding::Kind::unknown) break;
    add(finding.point);
  }
  return std::nullopt;
}

}  // namespace localmdp
