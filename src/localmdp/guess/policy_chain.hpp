#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

/// The Markov chain of one row for each member, which ends at the frontier. All results are
/// guesses, by member, from solves that shrink their residual by the factor given.
class PolicyChain {
 public:
  using Index = Region::Index;

  /// It fills `system`, whose memory is so used again. All arguments must outlive it.
  PolicyChain(const Region& region, std::span<const Index> rows, LinearSystem& system,
              const Limits& limits);

  /// Corrects the discounted numbers of visits from the start.
  void correct_visits(std::span<double> visits, double shrink) const;
  /// The discounted number of visits to one member, from each.
  std::vector<double> visits_to(Index member, double shrink) const;
  /// Corrects the members' values, which are by state, to those of the chain.
  void evaluate(std::span<double> values, double shrink) const;

 private:
  const Region& region_;
  std::span<const Index> rows_;
  const Limits& limits_;
  LinearSystem& system_;
};

/// g(i, u) + α Σ p_ij(u) J(j), for values by state.
inline double value_of_row(const Region& region, Region::Index row,
                           std::span<const double> values) {
  double value = region.rows()[row].cost;
  region.arcs().for_each(region.rows()[row],
                         [&](StateId next, double weight) { value += weight * values[next]; });
  return value;
}

}  // namespace localmdp
