#pragma once

#include <functional>
#include <span>
#include <vector>

#include "localmdp/graph/algorithms/end_components.hpp"
#include "localmdp/graph/algorithms/strong_components.hpp"
#include "localmdp/guess/linear/chain_system.hpp"
#include "localmdp/guess/undiscounted/padding.hpp"

namespace localmdp {

/// Policy iteration for the least average in an end component, as Newton's method on the bias.
/// Each step is damped as by a slight discount, so a policy on the way may have any recurrent
/// classes, and any period. The hub works against the bound, so where the padding is upward, it
/// takes its dearest row. That game is solved as Hoffman and Karp do: the hub turns only once the
/// others have answered it.
class GainIteration {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;
  /// The error that is allowed in a gain of about this size.
  using Tolerance = std::function<double(double)>;

  /// Both by node. They are where it starts from, and what it finds.
  struct Policy {
    std::span<double> bias;
    std::span<Index> rows;
  };

  struct Outcome {
    double gain = 0;
    double error = 0;
    std::vector<Node> recurrent;  ///< The policy's best recurrent class.
  };

  GainIteration(const JumpModel& model, const Parts& parts, Policy policy, Padding padding,
                const GainTuning& tuning, LinearSystem& system);

  /// `gain` is a first guess.
  Outcome solve(std::span<const Node> nodes, double gain, const Tolerance& tolerance,
                const Limits& limits);
  /// How many linear systems it has solved.
  std::size_t policies() const { return policies_; }

 private:
  struct Residual {
    double value;  ///< g + Σ q·(h(j) - h(i)), padded.
    double pad;
    double rate;
  };

  /// As LinearSystem::solve takes them.
  struct Shrink {
    double now;
    double eventually;
  };

  Residual residual_of(Node node, Index row) const;
  Outcome iterate(std::span<const Node> nodes, const Tolerance& tolerance, const Limits& limits);
  bool turn_hub(double least_gain);
  void settle_hub();
  double choose_rows(std::span<const Node> nodes);
  double best_recurrent_class(std::span<const Node> nodes, std::vector<Node>& best);
  bool evaluate(Node reference, double damping, Shrink shrink, const Limits& limits);
  bool is_in_vain(std::span<const Node> nodes, int step, int idle) const;
  void sweep_after_solve(std::span<const Node> nodes, int step);
  void sweep(std::span<const Node> nodes, bool backwards);

  const JumpModel& model_;
  const Parts& parts_;
  Policy policy_;
  Padding padding_;
  const GainTuning& tuning_;
  ChainSystem chain_;
  StrongComponents components_;
  LargeVector<Residual> residuals_;  // By node, as is the next.
  LargeVector<Node> class_of_;
  LargeVector<Node> order_;  // Of the unknowns.
  bool has_hub_ = false;     // In the component, as its last node.
  double gain_ = 0;
  double pace_ = 1;  // A typical rate.
  std::size_t turned_ = 0;
  bool was_exact_ = false;
  std::size_t policies_ = 0;
};

}  // namespace localmdp
