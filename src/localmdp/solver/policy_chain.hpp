#pragma once

#include <optional>
#include <span>
#include <vector>

#include "localmdp/solver/policy_system.hpp"
#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The Markov chain of one row for each member, which ends at the frontier. All results are
/// guesses, by member, from solves that shrink their residual by the factor given.
class PolicyChain {
 public:
  using Index = Region::Index;

  /// `rows` must outlive it.
  PolicyChain(const Region& region, std::span<const Index> rows, const Limits* limits = nullptr);

  /// The discounted number of visits from i0. Empty if the solve fails.
  std::vector<double> occupancy(double shrink) const;
  /// The discounted number of visits to one member, from each.
  std::vector<double> visits_to(Index member, double shrink) const;
  /// Corrects the members' values, which are by state, to those of the chain.
  void evaluate(std::span<double> values, double shrink) const;

  struct Reach {
    std::vector<bool> members;
    bool leaves = false;  ///< Whether the frontier is reached.
  };
  Reach reach() const;

  /// The occupancy, or a stand-in for it, that is above 0 exactly at the members that are reached.
  std::vector<double> weights(const Reach& reach, double shrink) const;

 private:
  const Region& region_;
  std::span<const Index> rows_;
  PolicySystem system_;
};

/// The occupancy by member, if the chain soon forgets its start. That is cheaper than a solve.
std::optional<std::vector<double>> occupancy_by_mixing(const Region& region,
                                                       std::span<const Region::Index> rows);

/// g(i, u) + α Σ p_ij(u) J(j), for values by state.
inline double value_of_row(const Region& region, Region::Index row,
                           std::span<const double> values) {
  double value = region.rows()[row].cost;
  region.arcs().for_each(region.rows()[row],
                         [&](StateId next, double weight) { value += weight * values[next]; });
  return value;
}

}  // namespace localmdp
