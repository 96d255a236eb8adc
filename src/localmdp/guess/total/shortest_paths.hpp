#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/strong_components.hpp"
#include "localmdp/guess/linear/chain_system.hpp"
#include "localmdp/guess/undiscounted/padding.hpp"

namespace localmdp {

/// The least expected cost until a stop, one strongly connected component after the other. No cycle
/// of the model may be free of cost, and from each node some policy must stop for sure.
class ShortestPaths {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  enum class Care : std::uint8_t {
    usual,
    cautious,  ///< A cycle only gets the most cautious value of its ways out, with no solve.
    /// It pads the differences between values, and the values only by their last digits. That takes
    /// twice as long, and suits a process of up to 1e13 steps.
    fine,
  };

  struct Request {
    Padding padding;
    /// Whether small values are padded as if they had the usual size. That saves solves.
    bool is_rough;
    /// Whether the values are those of an earlier solve of this very model.
    bool is_warm;
    Care care;
    const GainTuning& tuning;
    LinearSystem& system;
    const Limits& limits;
  };

  /// All are by node. A stop is infinite where there is none. `values` holds a first guess, and is
  /// final for the nodes that are not solved.
  ShortestPaths(const JumpModel& model, std::span<const double> stops, std::span<double> values,
                std::span<Index> rows, const Request& request);

  /// Sets the values, and the rows: JumpModel::kNone to stop. Returns the cycles that it has found
  /// to gain for ever. Their values are then a bias, and all others mean nothing. `distance` is
  /// that of AlmostSure.
  std::vector<std::vector<Node>> solve(std::span<const Node> nodes,
                                       std::span<const std::uint32_t> distance);
  std::size_t policies() const { return policies_; }

 private:
  void solve_alone(Node node);
  void solve_cycle(std::span<const Node> nodes);
  bool pays_only_to_leave(std::span<const Node> nodes) const;
  void solve_free_cycle(std::span<const Node> nodes);

  const JumpModel& model_;
  std::span<const double> stops_;
  std::span<double> values_;
  std::span<Index> rows_;
  Request request_;
  std::vector<Node> columns_;  // By node: its place in the component at hand, or JumpModel::kNone.
  std::vector<std::vector<Node>> gaining_;
  std::size_t policies_ = 0;
};

}  // namespace localmdp
