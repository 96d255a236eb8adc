#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/mdp/models/batch.hpp"

namespace localmdp {

/// A model's maximal end components: the largest sets of nodes in which some policy stays for ever,
/// and visits all. Each is a part, and so is every other node.
struct Parts {
  using Node = JumpModel::Node;

  std::vector<Node> part_of;  ///< By node. Parts are numbered in the order of their first nodes.
  std::vector<bool> stays;    ///< By row: whether it belongs to an end component.
  std::vector<Node> nodes;    ///< By part, and in order within each.
  std::vector<std::size_t> first_node;
  std::vector<bool> is_recurrent;  ///< By part: whether it is an end component.
  /// The model of the parts, with the other rows. Their weights sum to 1, and their costs are those
  /// until the part is left.
  JumpModel quotient;

  std::span<const Node> nodes_of(Node part) const {
    return std::span(nodes).subspan(first_node[part], first_node[part + 1] - first_node[part]);
  }
};

/// `may_stay` says, by row, which ones count; if it is empty, all do. Another row that leads only
/// into its own part is left out of the quotient. Throws Stopped if there is enough.
Parts find_parts(const JumpModel& model, Predecessors& predecessors, const Enough& enough,
                 std::vector<bool> may_stay = {});

/// Gives each node of an end component a row of it that leads to the `goal` nodes for sure, and
/// keeps as many as it can. Each gets a `distance` above that of one of its successors; the goal
/// gets 0. The way avoids a node whose distance is not JumpModel::kNone before, and
/// those that cannot do without it keep their rows.
void steer(const JumpModel& model, Predecessors& predecessors, const Parts& parts,
           std::span<const JumpModel::Node> goal, std::span<JumpModel::Index> rows,
           std::span<std::uint32_t> distance);

}  // namespace localmdp
