#include "localmdp/graph/ways.hpp"

#include <algorithm>

namespace localmdp {
namespace {

using Node = JumpModel::Node;
using Index = JumpModel::Index;

/// Rules out nodes, and with them each one that has no row left which avoids them.
class Attrition {
 public:
  Attrition(const JumpModel& model, Predecessors& predecessors)
      : is_risky(model.rows.size()),
        model_(model),
        predecessors_(predecessors),
        left_(model.size()) {
    for (Node node = 0; node < model.size(); ++node)
      left_[node] = model.first_row[node + 1] - model.first_row[node];
  }

  /// Adds to `lost` those that follow, if `may_follow` says so when their last row goes.
  template <class MayFollow>
  void spread(std::vector<Node>& lost, MayFollow may_follow) {
    for (std::size_t done = 0; done < lost.size(); ++done) {
      for (const Index row : predecessors_.of(lost[done])) {
        if (is_risky[row]) continue;
        is_risky[row] = true;
        const Node owner = model_.rows[row].owner;
        if (--left_[owner] == 0 && may_follow(owner)) lost.push_back(owner);
      }
    }
  }

  std::vector<bool> is_risky;  // By row.

 private:
  const JumpModel& model_;
  Predecessors& predecessors_;
  std::vector<Index> left_;
};

/// By node: the fewest jumps to a goal by rows that are not risky, or kNone.
std::vector<std::uint32_t> distances_to(const std::vector<bool>& is_goal, const JumpModel& model,
                                        Predecessors& predecessors,
                                        const std::vector<bool>& is_risky) {
  std::vector<std::uint32_t> distance(model.size(), JumpModel::kNone);
  std::vector<Node> nodes;
  for (Node node = 0; node < model.size(); ++node) {
    if (is_goal[node]) distance[nodes.emplace_back(node)] = 0;
  }
  for (std::size_t done = 0; done < nodes.size(); ++done) {
    for (const Index row : predecessors.of(nodes[done])) {
      const Node owner = model.rows[row].owner;
      if (is_risky[row] || distance[owner] != JumpModel::kNone) continue;
      distance[owner] = distance[nodes[done]] + 1;
      nodes.push_back(owner);
    }
  }
  return distance;
}

}  // namespace

bool has_end_component(const JumpModel& model) {
  Predecessors predecessors(model);
  std::vector<Node> lost;
  for (Node node = 0; node < model.size(); ++node) {
    if (model.rows_of(node).empty()) lost.push_back(node);
  }
  Attrition(model, predecessors).spread(lost, [](Node /*node*/) { return true; });
  return lost.size() < model.size();
}

// Each round finds the nodes that cannot get there at all, by the rows that are left.
SureWays find_sure_ways(const JumpModel& model, Predecessors& predecessors,
                        const std::vector<bool>& is_goal) {
  SureWays ways{{}, std::vector<std::uint32_t>(model.size()), {}};
  Attrition attrition(model, predecessors);
  std::vector<Node> nodes;
  for (std::uint32_t rank = 1;; ++rank, nodes.clear()) {
    ways.distance = distances_to(is_goal, model, predecessors, attrition.is_risky);
    for (Node node = 0; node < model.size(); ++node) {
      if (ways.distance[node] == JumpModel::kNone && ways.holds(node))
        ways.rank[nodes.emplace_back(node)] = rank;
    }
    if (nodes.empty()) break;
    attrition.spread(nodes, [&](Node node) {
      if (is_goal[node] || !ways.holds(node)) return false;
      ways.rank[node] = ++rank;
      return true;
    });
  }
  ways.is_risky = std::move(attrition.is_risky);
  return ways;
}

}  // namespace localmdp
