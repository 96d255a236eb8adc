#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/interval.hpp"

// What the guessers of the average and of the total share.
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

/// How much a guess gives away after earlier ones have not passed.
struct Caution {
  double widening = 1;  ///< Of the padding.
  /// A cycle gets the most cautious of the values that it leads to, with no solve.
  bool is_utmost = false;
};

/// The weighted sum of the values of a row's targets.
struct RowSum {
  double sum;
  double size;  ///< Of its terms.
  Interval targets{kInfinity, -kInfinity};
};

/// It adds them to `own`, which may hold the row's cost.
inline RowSum sum_of_row(const JumpModel& model, JumpModel::Index row,
                         std::span<const double> values, RowSum own) {
  model.for_each_arc(row, [&](JumpModel::Node target, double weight) {
    const double value = values[target];
    own.sum += weight * value;
    own.size += weight * std::abs(value);
    own.targets = {std::min(own.targets.lower, value), std::max(own.targets.upper, value)};
  });
  return own;
}

}  // namespace localmdp
