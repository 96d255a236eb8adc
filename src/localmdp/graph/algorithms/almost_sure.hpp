#pragma once

#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"

namespace localmdp {

/// Almost-sure reachability: from where some policy comes to a goal with probability 1.
struct AlmostSure {
  /// By node: the least number of steps that may take, or JumpModel::kNone if no policy does.
  std::vector<std::uint32_t> distance;
  /// By node: 0 where some policy does. Each row of any other node may lead to a lower rank above
  /// 0, or else leads only to its own rank.
  std::vector<std::uint32_t> rank;
  std::vector<bool> is_risky;  ///< By row: whether it may lead to a rank above 0.

  bool holds(JumpModel::Node node) const { return rank[node] == 0; }
};

AlmostSure find_almost_sure(const JumpModel& model, Predecessors& predecessors,
                            const std::vector<bool>& is_goal);

}  // namespace localmdp
