#pragma once

#include "localmdp/proof/pair.hpp"
#include "localmdp/proof/undiscounted/gain_proof.hpp"

// Odoni's inequalities, for any number of gains. docs/explanations/average.md has the argument.
namespace localmdp {

/// Gives each link the difference that the hints allow, and drops it if they allow none. Gives each
/// state outside the region the values of its anchor or of the hub, or else `outside` and rank 0.
void complete_frontier(const Region& region, int side, Pair outside, GainProof& proof);

/// The hub must stay or descend on its way to each member. The proof's frontier must be complete.
Lack lack_at_hub(const Region& region, int side, const GainProof& proof);

/// The inequalities that a proof must satisfy, rounded outward. Valid until the region grows.
class GainTest {
 public:
  /// The proof's frontier must be complete.
  GainTest(const Region& region, int side, const GainProof& proof);

  /// A bound on g(i, u) + Σ p_ij(u)·(h(j) - h(i)), on its own side.
  double residual(StateId state, Region::Index row) const;
  /// A member's gain must be supported by all its rows, or for an upper bound by the listed one.
  Lack lack_at(Region::Index member) const;

 private:
  struct Sum;

  Sum differences(const double* values, StateId state, Region::Index row, double cost) const;
  Lack lack_of_row(StateId state, Region::Index row) const;

  const Region& region_;
  const GainProof& proof_;
  Graph::Arcs arcs_;
  double outward_;
  double relative_;
  bool needs_all_rows_;
  bool is_level_ = true;  // Whether all states have one gain and one rank.
};

}  // namespace localmdp
