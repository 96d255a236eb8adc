#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/attractor.hpp"
#include "localmdp/guess/improvement.hpp"
#include "localmdp/guess/linear/chain_system.hpp"
#include "localmdp/guess/undiscounted/padding.hpp"

namespace localmdp {

/// Solves a model in which going on costs nothing, each stop pays its value, and every policy
/// stops. The quotient by the end components is one: a stop there pays the component's gain.
class QuotientSolver {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  /// The costs of the rows play no part. It fills `system` in any call of `solve`.
  QuotientSolver(const JumpModel& quotient, LinearSystem& system);

  /// The nodes in an order in which every row has a successor before its node.
  std::vector<Node> order();
  /// By node: whether some policy gets to `goal`, for sure or else perhaps.
  std::vector<bool> leading_to(Node goal, bool surely);

  /// `stops` is by node, and infinite where there is none. With `most_policies` of 0, a cycle gets
  /// the most cautious of the values that it leads to.
  void solve(std::vector<double> stops, Padding padding, int most_policies, const Limits& limits);
  double value(Node node) const { return values_[node]; }
  /// JumpModel::kNone to stop.
  Index row(Node node) const { return rows_[node]; }

 private:
  template <class IsBad>
  std::vector<Node> unable_to_avoid(std::span<const Node> nodes, IsBad is_bad);
  Padded offer_of(Index row, bool are_final) const;
  Padded choose(Node node, bool are_final);
  void solve_cycle(std::span<const Node> nodes, int most_policies, const Limits& limits);
  bool sweep(std::span<const Node> nodes, Interval range);
  void evaluate(std::span<const Node> nodes, Interval range, const Limits& limits);

  const JumpModel& model_;
  Predecessors predecessors_;
  Attractor attractor_;
  ChainSystem chain_;
  Padding padding_{};
  std::vector<double> stops_;  // By node, as are the rest.
  std::vector<double> values_;
  std::vector<Index> rows_;
  std::vector<bool> is_held_;  // Padding has pushed it to an end of its range.
};

}  // namespace localmdp
