#pragma once

#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"

namespace localmdp {

/// The nodes from which no policy is sure to avoid some lost ones. A row that may lead to a lost
/// node is ruled out, and a node is lost with its last row.
class Attractor {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  /// All rows are out until their node is added.
  Attractor(const JumpModel& model, Predecessors& predecessors)
      : model_(model),
        predecessors_(predecessors),
        is_out_(model.rows.size(), true),
        left_(model.size()) {}

  /// Gives a node the rows for which `counts(row)` holds. One that `may_stop` is never lost.
  template <class Counts>
  void add(Node node, Counts counts, bool may_stop = false) {
    left_[node] = may_stop ? 1 : 0;
    for (const Index row : model_.rows_of(node)) {
      is_out_[row] = !counts(row);
      left_[node] += is_out_[row] ? 0U : 1U;
    }
  }
  void add_all() {
    for (Node node = 0; node < model_.size(); ++node) add(node, [](Index /*row*/) { return true; });
  }

  bool is_out(Index row) const { return is_out_[row]; }
  bool is_lost(Node node) const { return left_[node] == 0; }
  /// Returns whether that was the last row of its node.
  bool rule_out(Index row) {
    if (is_out_[row]) return false;
    is_out_[row] = true;
    return --left_[model_.rows[row].owner] == 0;
  }

  /// Appends the nodes that are lost with these, in the order in which that shows, unless
  /// `follows(node)` then says otherwise.
  template <class Follows>
  void spread(std::vector<Node>& lost, Follows follows) {
    predecessors_.search(lost,
                         [&](Index row, Node node) { return rule_out(row) && follows(node); });
  }
  void spread(std::vector<Node>& lost) {
    spread(lost, [](Node /*node*/) { return true; });
  }

 private:
  const JumpModel& model_;
  Predecessors& predecessors_;
  std::vector<bool> is_out_;  // By row.
  std::vector<Index> left_;   // By node.
};

/// Whether some policy never comes to a node without rows.
inline bool has_end_component(const JumpModel& model) {
  Predecessors predecessors(model);
  Attractor attractor(model, predecessors);
  attractor.add_all();
  std::vector lost = model.nodes();
  std::erase_if(lost, [&](JumpModel::Node node) { return !attractor.is_lost(node); });
  attractor.spread(lost);
  return lost.size() < model.size();
}

}  // namespace localmdp
