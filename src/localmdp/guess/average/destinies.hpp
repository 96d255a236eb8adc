#pragma once

#include <span>
#include <vector>

#include "localmdp/guess/average/gain_iteration.hpp"

namespace localmdp {

/// The problem on the quotient: to go on until a stop, which pays its gain. Every policy stops.
class Destinies {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  explicit Destinies(const JumpModel& quotient);

  /// The nodes in an order in which every row has a successor before its node.
  std::vector<Node> order();
  /// By node: whether some policy gets to `goal`, for sure or else perhaps.
  std::vector<bool> leading_to(Node goal, bool surely);

  /// `stops` is by node, and infinite where there is none. With `most_policies` of 0, a cycle gets
  /// the most cautious of the values that it leads to.
  void solve(std::vector<double> stops, Padding padding, int most_policies, LinearSystem& system,
             const Limits& limits);

  double value(Node node) const { return values_[node]; }
  /// JumpModel::kNone to stop.
  Index row(Node node) const { return rows_[node]; }

 private:
  struct Offer {
    double value;
    double pad;
  };

  template <class IsBad>
  std::vector<Node> doomed(std::span<const Node> nodes, IsBad is_bad);
  Index first_safe_row(Node node) const;
  Offer offer_of(Index row, bool are_final) const;
  Offer choose(Node node, bool are_final);
  void solve_cycle(std::span<const Node> nodes, int most_policies, LinearSystem& system,
                   const Limits& limits);
  bool sweep(std::span<const Node> nodes, Interval range);
  void evaluate(std::span<const Node> nodes, Interval range, LinearSystem& system,
                const Limits& limits);

  const JumpModel& model_;
  Predecessors predecessors_;
  Padding padding_{};
  std::vector<double> stops_;  // By node, as are the next four.
  std::vector<double> values_;
  std::vector<Index> rows_;
  std::vector<Index> columns_;  // Its place among the nodes at hand, or JumpModel::kNone.
  std::vector<Index> safe_rows_;
  std::vector<bool> is_held_;   // By node: padding has pushed it to an end of its range.
  std::vector<bool> is_risky_;  // By row.
};

}  // namespace localmdp
