#pragma once

#include <vector>

#include "localmdp/graph/jump_model.hpp"

// What a model's arcs alone say of its policies.
namespace localmdp {

/// Whether some policy never comes to a node without rows.
bool has_end_component(const JumpModel& model);

/// From where some policy comes to a goal for sure.
struct SureWays {
  /// By node: the least number of steps that may take, or JumpModel::kNone if no policy does.
  std::vector<std::uint32_t> distance;
  /// By node, for those others. Each of its rows may lead to one of them with a lower rank, or else
  /// leads only to its own rank. It is 0 for the rest.
  std::vector<std::uint32_t> rank;
  std::vector<bool> is_risky;  ///< By row: whether it may lead to one of those.

  bool holds(JumpModel::Node node) const { return rank[node] == 0; }
};

SureWays find_sure_ways(const JumpModel& model, Predecessors& predecessors,
                        const std::vector<bool>& is_goal);

}  // namespace localmdp
