#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/proof/undiscounted/total_bounds.hpp"

namespace localmdp {

/// One side's problem on a region, as one in which `sign` times the cost is to be least. Its nodes
/// are the states, and those outside are stops. A `like` hint is a row, but has no source.
struct TotalModel {
  /// `guesses` is by state, and says which links a lower bound should take. Unless they are of this
  /// very region, it takes none in place of a promise, as that could close a cycle which gains. A
  /// cost counts `cost_weight` times in the size of its row.
  TotalModel(const TotalBounds& bounds, int side, std::span<const double> guesses, bool are_current,
             double cost_weight);

  /// Whether the bound must hold for all rows, and not only for one of each node.
  bool is_universal;
  double sign;
  double never_ending;  ///< What that costs.
  JumpModel jumps;
  std::vector<double> stops;  ///< By node, and infinite where there is none.
};

}  // namespace localmdp
