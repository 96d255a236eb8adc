#pragma once

#include <cstdint>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/mdp/origin.hpp"
#include "localmdp/proof/pair.hpp"

// What shows a bound on the long-run average. docs/explanations/average.md has the argument.
namespace localmdp {

/// For one side. Its vectors cover the region as it was when it was made. Under the total, a gain
/// is the bound itself, and only an infinite one needs a bias and a rank.
struct GainProof {
  struct Link {
    StateId state;
    StateId anchor;  ///< A member, or the state of an earlier link.
    double difference = 0;
  };

  LargeVector<double> gain;  ///< By state, as are the next two: the bound on its average.
  LargeVector<double> bias;  ///< h
  LargeVector<std::uint32_t> rank;
  LargeVector<Region::Index> rows;  ///< By member: the policy of an upper bound.
  std::vector<Link> links;          ///< Of frontier states.
  Reliance reliance;
};

/// Gives each link the difference that the hints allow, and drops it if they allow none. Gives each
/// state outside the region the values of its anchor, or else `outside` and rank 0.
void complete_frontier(const Region& region, int side, Pair outside, GainProof& proof);

/// The inequalities that a proof must satisfy, rounded outward. Valid until the region grows.
class GainTest {
 public:
  /// The proof's frontier must be complete.
  GainTest(const Region& region, int side, const GainProof& proof);

  /// A bound on g(i, u) + Σ p_ij(u)·(h(j) - h(i)), on its own side.
  double residual(StateId state, Region::Index row) const;
  /// Whether the member's gain is supported: by all its rows, or for an upper bound by the listed
  /// one.
  bool passes(Region::Index member) const;

 private:
  struct Sum;

  Sum differences(const double* values, StateId state, Region::Index row, double cost) const;
  bool row_passes(StateId state, Region::Index row) const;

  const Region& region_;
  const GainProof& proof_;
  Graph::Arcs arcs_;
  double outward_;
  double relative_;
  bool needs_all_rows_;
  bool is_level_ = true;  // Whether all states have one gain and one rank.
};

}  // namespace localmdp
