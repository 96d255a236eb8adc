#include "localmdp/graph/algorithms/end_components.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "localmdp/graph/algorithms/attractor.hpp"
#include "localmdp/graph/algorithms/strong_components.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {
namespace {

using Node = JumpModel::Node;
using Index = JumpModel::Index;

/// Drops the rows that leave their component, and searches it again, until none does.
class Peeling {
 public:
  Peeling(const JumpModel& model, Predecessors& predecessors, const std::vector<bool>& may_stay)
      : model_(model),
        components_(model.size()),
        moving_(model, predecessors),
        leader_(model.size()),
        has_changed_(model.size()) {
    for (Node node = 0; node < model.size(); ++node)
      moving_.add(node, [&](Index row) { return may_stay[row] && !model.targets_of(row).empty(); });
  }

  /// Returns, by node, one node that stands for its whole part.
  std::vector<Node> run(const Enough& enough) {
    std::vector<Node> open = model_.nodes();
    for (int searches = 0; !open.empty(); ++searches) {
      // A few searches take less than what the caller would lose.
      if (searches >= 3 && enough()) throw Stopped();
      split(open);
      std::erase_if(open, [&](Node node) {
        if (!moving_.is_lost(node)) return !has_changed_[leader_[node]];
        leader_[node] = node;
        return true;
      });
    }
    return std::move(leader_);
  }

  bool has_dropped(Index row) const {
    return moving_.is_out(row) && !model_.targets_of(row).empty();
  }

 private:
  void split(std::span<const Node> nodes) {
    components_.find(nodes, along_rows(model_, [&](Index row) { return !moving_.is_out(row); }),
                     [&](std::span<const Node> component, bool /*is_cyclic*/) {
                       for (const Node node : component) leader_[node] = component.front();
                       has_changed_[component.front()] = false;
                     });
    std::vector<Node> stuck;
    for (const Node node : nodes) {
      const auto is_foreign = [&](Node target) { return leader_[target] != leader_[node]; };
      for (const Index row : model_.rows_of(node)) {
        if (moving_.is_out(row) || std::ranges::none_of(model_.targets_of(row), is_foreign))
          continue;
        has_changed_[leader_[node]] = true;
        if (moving_.rule_out(row)) stuck.push_back(node);
      }
    }
    // Nothing that leads to a node which cannot move on comes back. So a long chain takes one
    // search.
    moving_.spread(stuck);
  }

  const JumpModel& model_;
  StrongComponents components_;
  Attractor moving_;  // Of the rows that stay, and have arcs.
  std::vector<Node> leader_;
  std::vector<bool> has_changed_;  // By leader.
};

void number_parts(std::span<const Node> leader, Parts& parts) {
  std::vector<Node> numbers(leader.size(), JumpModel::kNone);
  std::vector<std::size_t> sizes;
  for (const Node each : leader) {
    if (numbers[each] == JumpModel::kNone) {
      numbers[each] = static_cast<Node>(sizes.size());
      sizes.push_back(0);
    }
    ++sizes[parts.part_of.emplace_back(numbers[each])];
  }
  parts.first_node.resize(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), parts.first_node.begin() + 1);
  std::vector<std::size_t> next = parts.first_node;
  parts.nodes.resize(leader.size());
  for (Node node = 0; node < leader.size(); ++node) parts.nodes[next[parts.part_of[node]]++] = node;
}

void add_leaving_row(const JumpModel& model, Index row, Parts& parts) {
  const Node part = parts.quotient.size();
  double leaving = 0;
  model.for_each_arc(row, [&](Node target, double weight) {
    leaving += parts.part_of[target] != part ? weight : 0;
  });
  if (leaving == 0) return;
  model.for_each_arc(row, [&](Node target, double weight) {
    if (parts.part_of[target] != part)
      parts.quotient.add_arc(parts.part_of[target], weight / leaving);
  });
  parts.quotient.end_row({.cost = model.rows[row].cost / leaving,
                          .cost_size = model.rows[row].cost_size / leaving,
                          .source = row});
}

}  // namespace

Parts find_parts(const JumpModel& model, Predecessors& predecessors, const Enough& enough,
                 std::vector<bool> may_stay) {
  Parts parts;
  may_stay.resize(model.rows.size(), true);
  Peeling peeling(model, predecessors, may_stay);
  number_parts(peeling.run(enough), parts);
  parts.stays = std::move(may_stay);
  for (Index row = 0; row < model.rows.size(); ++row) {
    if (peeling.has_dropped(row)) parts.stays[row] = false;
  }
  parts.is_recurrent.resize(parts.first_node.size() - 1);
  for (Node part = 0; part < parts.is_recurrent.size(); ++part) {
    for (const Node node : parts.nodes_of(part)) {
      for (const Index row : model.rows_of(node)) {
        if (parts.stays[row]) {
          parts.is_recurrent[part] = true;
        } else {
          add_leaving_row(model, row, parts);
        }
      }
    }
    parts.quotient.end_node();
  }
  return parts;
}

void steer(const JumpModel& model, Predecessors& predecessors, const Parts& parts,
           std::span<const Node> goal, std::span<Index> rows, std::span<std::uint32_t> distance) {
  const std::size_t count = parts.nodes_of(parts.part_of[goal.front()]).size();
  std::vector<Node> reached(goal.begin(), goal.end());
  for (const Node node : goal) distance[node] = 0;
  const auto take = [&](Index row) {
    const Node owner = model.rows[row].owner;
    if (distance[owner] != JumpModel::kNone) return;
    rows[owner] = row;
    distance[owner] = static_cast<std::uint32_t>(reached.size());
    reached.push_back(owner);
  };
  std::vector<Index> others;
  for (std::size_t done = 0, tried = 0; reached.size() < count;) {
    if (done == reached.size()) {
      if (tried == others.size()) return;
      take(others[tried++]);
      continue;
    }
    for (const Index row : predecessors.of(reached[done++])) {
      const Node owner = model.rows[row].owner;
      if (!parts.stays[row] || distance[owner] != JumpModel::kNone) continue;
      if (rows[owner] == row) {
        take(row);
      } else {
        others.push_back(row);
      }
    }
  }
}

}  // namespace localmdp
