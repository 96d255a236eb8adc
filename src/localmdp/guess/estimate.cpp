#include "localmdp/guess/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "localmdp/support/infinity.hpp"

namespace localmdp {

std::optional<double> truncated_value(const Region& region, std::size_t members,
                                      const LinearTuning& tuning) {
  constexpr int kMostPolicies = 12;
  constexpr double kDigits = 1e-5;
  const auto column_of = [&](StateId state, Region::Index otherwise) {
    return region.contains(state) && region.member_of(state) < members ? region.member_of(state)
                                                                       : otherwise;
  };
  LinearSystem system(tuning);
  std::vector<double> values(members);
  std::vector<double> correction(members);
  for (int step = 0; step < kMostPolicies && members > 0; ++step) {
    system.clear();
    for (Region::Index i = 0; i < members; ++i) {
      Region::Index best = 0;
      correction[i] = kInfinity;
      for (Region::Index row = region.members()[i].first_row; row < region.members()[i].end_row;
           ++row) {
        double change = region.rows()[row].cost - values[i];
        region.arcs().for_each(region.rows()[row], [&](StateId next, double weight) {
          change += weight * values[column_of(next, i)];
        });
        best = change < correction[i] ? row : best;
        correction[i] = std::min(correction[i], change);
      }
      region.arcs().for_each(region.rows()[best], [&](StateId next, double weight) {
        system.add(column_of(next, i), weight);
      });
      system.end_row();
    }
    system.solve(LinearSystem::Form::plain, correction, kDigits, Limits());
    for (std::size_t i = 0; i < members; ++i) values[i] += correction[i];
    if (std::abs(correction.front()) <= kDigits * std::abs(values.front())) break;
  }
  double mean = 0;
  double known = 0;
  for (const auto& [state, chance] : region.starts()) {
    if (!region.contains(state) || region.member_of(state) >= members) continue;
    mean += chance * values[region.member_of(state)];
    known += chance;
  }
  return std::isfinite(mean / known) ? std::optional(mean / known) : std::nullopt;
}

}  // namespace localmdp
