#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/chain_system.hpp"

namespace localmdp {

/// The Markov chain of a policy on some members of a region, which ends at all other states. All
/// results are guesses, by member, from solves that shrink their residual by the factor given.
class PolicyChain {
 public:
  using Index = Region::Index;

  /// `arcs_of(member, add)` calls `add(other member, weight)` for each step. The region, the system
  /// and the limits must outlive it.
  template <class ArcsOf>
  PolicyChain(const Region& region, std::span<const Index> members, ArcsOf arcs_of,
              LinearSystem& system, const Limits& limits)
      : region_(region), limits_(limits), chain_(system) {
    chain_.restart(region.size() + 1, members);
    chain_.assemble([&](Index member, const auto& add) {
      arcs_of(member, add);
      return 0.0;
    });
  }
  /// Of one row for each member, with the graph's own weights.
  PolicyChain(const Region& region, std::span<const Index> rows, LinearSystem& system,
              const Limits& limits);

  /// Corrects the numbers of visits from the start. Returns false, and leaves them as they are, if
  /// they account for all but `enough` of the flow.
  bool correct_visits(std::span<double> visits, double shrink, double enough = 0);
  /// The number of visits to one member, from each.
  std::vector<double> visits_to(Index member, double shrink);
  /// Corrects the members' values, which are by state, to those of the rows that it was made of.
  void evaluate(std::span<const Index> rows, std::span<double> values, double shrink);

 private:
  const Region& region_;
  const Limits& limits_;
  ChainSystem chain_;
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
