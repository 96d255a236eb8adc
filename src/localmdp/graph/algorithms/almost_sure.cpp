#include "localmdp/graph/algorithms/almost_sure.hpp"

#include <algorithm>

#include "localmdp/graph/algorithms/attractor.hpp"

namespace localmdp {
namespace {

/// By node: the fewest jumps to a goal by rows that are not out, or kNone.
std::vector<std::uint32_t> distances_to(const std::vector<bool>& is_goal, const JumpModel& model,
                                        Predecessors& predecessors, const Attractor& attractor) {
  std::vector<std::uint32_t> distance(model.size(), JumpModel::kNone);
  std::vector<JumpModel::Node> nodes;
  for (JumpModel::Node node = 0; node < model.size(); ++node) {
    if (is_goal[node]) distance[nodes.emplace_back(node)] = 0;
  }
  predecessors.search(nodes, [&](JumpModel::Index row, JumpModel::Node node) {
    if (attractor.is_out(row) || distance[node] != JumpModel::kNone) return false;
    for (const JumpModel::Node target : model.targets_of(row))
      distance[node] = std::min(distance[node], distance[target]);
    ++distance[node];
    return true;
  });
  return distance;
}

}  // namespace

// Each round finds the nodes that cannot get there at all, by the rows that are left.
AlmostSure find_almost_sure(const JumpModel& model, Predecessors& predecessors,
                            const std::vector<bool>& is_goal) {
  AlmostSure found{{}, std::vector<std::uint32_t>(model.size()), {}};
  Attractor attractor(model, predecessors);
  attractor.add_all();
  std::vector<JumpModel::Node> lost;
  for (std::uint32_t rank = 1;; ++rank, lost.clear()) {
    found.distance = distances_to(is_goal, model, predecessors, attractor);
    for (JumpModel::Node node = 0; node < model.size(); ++node) {
      if (found.distance[node] == JumpModel::kNone && found.holds(node))
        found.rank[lost.emplace_back(node)] = rank;
    }
    if (lost.empty()) break;
    attractor.spread(lost, [&](JumpModel::Node node) {
      if (is_goal[node] || !found.holds(node)) return false;
      found.rank[node] = ++rank;
      return true;
    });
  }
  for (JumpModel::Index row = 0; row < model.rows.size(); ++row)
    found.is_risky.push_back(attractor.is_out(row));
  return found;
}

}  // namespace localmdp
