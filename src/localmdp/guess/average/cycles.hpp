#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "localmdp/graph/jump_model.hpp"

namespace localmdp {

/// Tarjan's search for the strongly connected components among some nodes of a JumpModel. Its time
/// grows with those nodes, and not with the model.
class Cycles {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  explicit Cycles(const JumpModel& model) : model_(model), low_(model.size(), kDone) {}

  /// Follows the rows for which `takes(row)` holds. Calls `emit(nodes)` for each component, after
  /// all that it leads to.
  template <class Takes, class Emit>
  void find(std::span<const Node> nodes, Takes takes, Emit emit) {
    for (const Node node : nodes) low_[node] = kUnseen;
    count_ = 0;
    for (const Node root : nodes) {
      if (low_[root] == kUnseen) enter(root);
      while (!path_.empty()) {
        if (const Node next = next_unseen(path_.back(), takes); next != JumpModel::kNone) {
          enter(next);
        } else {
          leave(emit);
        }
      }
    }
  }

 private:
  static constexpr std::uint32_t kUnseen = 0;
  static constexpr std::uint32_t kDone = ~std::uint32_t{0};

  struct Visit {
    Node node;
    std::uint32_t number;
    std::size_t first_waiting;
    Index next_row;
    std::span<const Node> targets;  // Those that are left of the row before that.
  };

  void enter(Node node) {
    path_.push_back({node, low_[node] = ++count_, waiting_.size(), model_.first_row[node], {}});
    waiting_.push_back(node);
  }

  template <class Takes>
  Node next_unseen(Visit& visit, Takes takes) {
    for (;; ++visit.next_row) {
      for (; !visit.targets.empty(); visit.targets = visit.targets.subspan(1)) {
        const Node next = visit.targets.front();
        if (low_[next] == kUnseen) return next;
        low_[visit.node] = std::min(low_[visit.node], low_[next]);
      }
      if (visit.next_row == model_.first_row[visit.node + 1]) return JumpModel::kNone;
      if (takes(visit.next_row)) visit.targets = model_.targets_of(visit.next_row);
    }
  }

  template <class Emit>
  void leave(Emit emit) {
    const Visit visit = path_.back();
    path_.pop_back();
    if (low_[visit.node] != visit.number) return;
    const std::span component = std::span(waiting_).subspan(visit.first_waiting);
    for (const Node node : component) low_[node] = kDone;
    emit(std::span<const Node>(component));
    waiting_.resize(visit.first_waiting);
  }

  const JumpModel& model_;
  LargeVector<std::uint32_t> low_;  // By node: the least number that it is known to lead to.
  std::uint32_t count_ = 0;
  std::vector<Visit> path_;
  std::vector<Node> waiting_;
};

}  // namespace localmdp
