#pragma once

#include <functional>
#include <span>
#include <vector>

#include "localmdp/guess/average/cycles.hpp"
#include "localmdp/guess/average/end_components.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

struct GainTuning {
  /// A policy's solve shrinks the residual by this factor.
  double shrink = 0.01;
  /// The first step's damping, if every control turns.
  double damping = 1e-3;
  /// A component gets at most this many policies, and one more for each node.
  int most_policies = 200;
  /// It gets no more after so many that have gained nothing, or thrice as many while controls turn.
  int idle_policies = 10;
};

/// How a guess keeps clear of the rounding that its test will add.
struct Padding {
  double sign;   ///< -1 for a bound from below, 1 for one from above, and 0 for an estimate.
  double share;  ///< Of the size of a sum's terms.
};

/// Policy iteration for the least average in an end component, as Newton's method on the bias.
/// Each step is damped as by a slight discount, so a policy on the way may have any recurrent
/// classes, and any period.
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
  LinearSystem& system_;
  Cycles cycles_;
  LargeVector<Residual> residuals_;  // By node, as are the next two.
  LargeVector<Index> columns_;
  LargeVector<Node> class_of_;
  LargeVector<Node> order_;  // Of the unknowns.
  LargeVector<double> correction_;
  double gain_ = 0;
  double pace_ = 1;  // A typical rate.
  std::size_t turned_ = 0;
  bool was_exact_ = false;
  std::size_t policies_ = 0;
};

}  // namespace localmdp
