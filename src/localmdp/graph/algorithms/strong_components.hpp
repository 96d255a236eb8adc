#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"

namespace localmdp {

/// Tarjan's search for the strongly connected components among some nodes of a graph, with one
/// number for each node as Pearce has it. Its time grows with those nodes, and not with the graph.
class StrongComponents {
 public:
  using Node = std::uint32_t;
  /// What a cursor gives at each call: the next list of a node's successors, while there is one.
  using List = std::optional<std::span<const Node>>;

  explicit StrongComponents(std::size_t node_count) : low_(node_count, kDone) {}

  /// `cursor_at(node)` gives a cursor. It calls `emit(nodes, is_cyclic)` for each component, after
  /// all that it leads to. With `gives_up` it returns false at the first cycle, and is then spent.
  template <class CursorAt, class Emit>
  bool find(std::span<const Node> nodes, CursorAt cursor_at, Emit emit, bool gives_up = false) {
    std::vector<Visit<decltype(cursor_at(Node()))>> path;
    std::uint32_t count = 0;
    const auto enter = [&](Node node) {
      path.push_back({node, low_[node] = ++count, waiting_.size(), cursor_at(node)});
      waiting_.push_back(node);
    };
    for (const Node node : nodes) low_[node] = kUnseen;
    for (const Node root : nodes) {
      if (low_[root] == kUnseen) enter(root);
      while (!path.empty()) {
        const Node next = next_unseen(path.back());
        if (gives_up && path.back().returns) return false;
        if (next != kDone) {
          enter(next);
          continue;
        }
        leave(path.back(), emit);
        path.pop_back();
      }
    }
    return true;
  }

 private:
  static constexpr std::uint32_t kUnseen = 0;
  static constexpr std::uint32_t kDone = ~std::uint32_t{0};

  template <class Cursor>
  struct Visit {
    Node node;
    std::uint32_t number;
    std::size_t first_waiting;
    Cursor cursor;
    std::span<const Node> left{};  // Of the cursor's last list.
    bool returns = false;          // Whether it leads to a node that is not done.
  };

  /// Returns kDone if there is none.
  template <class Cursor>
  Node next_unseen(Visit<Cursor>& visit) {
    for (;;) {
      for (; !visit.left.empty(); visit.left = visit.left.subspan(1)) {
        const std::uint32_t low = low_[visit.left.front()];
        if (low == kUnseen) return visit.left.front();
        visit.returns |= low != kDone;
        low_[visit.node] = std::min(low_[visit.node], low);
      }
      const List list = visit.cursor();
      if (!list) return kDone;
      visit.left = *list;
    }
  }

  template <class Cursor, class Emit>
  void leave(const Visit<Cursor>& visit, Emit& emit) {
    if (low_[visit.node] != visit.number) return;
    const std::span component = std::span<const Node>(waiting_).subspan(visit.first_waiting);
    for (const Node node : component) low_[node] = kDone;
    emit(component, visit.returns);
    waiting_.resize(visit.first_waiting);
  }

  LargeVector<std::uint32_t> low_;  // By node: the least number that it is known to lead to.
  std::vector<Node> waiting_;
};

/// The cursors that follow those rows of a model for which `takes(row)` holds.
template <class Takes>
auto along_rows(const JumpModel& model, Takes takes) {
  return [&model, takes](JumpModel::Node node) {
    return [&model, takes, row = model.first_row[node],
            end = model.first_row[node + 1]]() mutable -> StrongComponents::List {
      while (row < end && !takes(row)) ++row;
      if (row == end) return std::nullopt;
      return model.targets_of(row++);
    };
  };
}

inline auto along_all_rows(const JumpModel& model) {
  return along_rows(model, [](JumpModel::Index /*row*/) { return true; });
}

/// The cursors that follow a policy, which has a row for each node, or JumpModel::kNone to stop.
inline auto along_policy(const JumpModel& model, std::span<const JumpModel::Index> rows) {
  return [&model, rows](JumpModel::Node node) {
    return [&model, row = rows[node]]() mutable -> StrongComponents::List {
      if (row == JumpModel::kNone) return std::nullopt;
      return model.targets_of(std::exchange(row, JumpModel::kNone));
    };
  };
}

}  // namespace localmdp
