#pragma once

#include <cstdint>
#include <numeric>
#include <ranges>
#include <span>
#include <vector>

#include "localmdp/support/large_vector.hpp"

namespace localmdp {

/// A finite model to guess on. Its weights are chances or rates alike, as it has no arc from a node
/// to itself. A row without arcs stays for ever.
struct JumpModel {
  using Node = std::uint32_t;
  using Index = std::uint32_t;

  static constexpr Index kNone = ~Index{0};

  struct Row {
    double cost = 0;
    double cost_size = 0;  ///< Of the terms in that.
    double link_rate = 0;  ///< Of the arcs that came back to the node through a link.
    Index source = 0;      ///< The row that it was made from.
    Node owner = 0;
  };

  LargeVector<Index> first_row = LargeVector<Index>(1);  ///< By node, and one more.
  LargeVector<Row> rows;
  LargeVector<Index> first_arc = LargeVector<Index>(1);  ///< By row, and one more.
  LargeVector<Node> targets;
  LargeVector<double> weights;
  Node hub = kNone;  ///< A node that takes no time. Each of its rows has one arc, of weight 1.

  Node size() const { return static_cast<Node>(first_row.size() - 1); }
  std::vector<Node> nodes() const {
    std::vector<Node> all(size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  auto rows_of(Node node) const { return std::views::iota(first_row[node], first_row[node + 1]); }
  std::span<const Node> targets_of(Index row) const {
    return {targets.data() + first_arc[row], targets.data() + first_arc[row + 1]};
  }
  /// Calls `visit(target, weight)`.
  template <class Visit>
  void for_each_arc(Index row, Visit visit) const {
    for (Index arc = first_arc[row], end = first_arc[row + 1]; arc < end; ++arc)
      visit(targets[arc], weights[arc]);
  }
  double rate_of(Index row) const {
    double sum = 0;
    for_each_arc(row, [&](Node /*target*/, double weight) { sum += weight; });
    return sum;
  }

  // It is built in order: the arcs of a row, that row, and after its last row the node.
  void add_arc(Node target, double weight) {
    targets.push_back(target);
    weights.push_back(weight);
  }
  void end_row(Row row) {
    row.owner = size();
    rows.push_back(row);
    first_arc.push_back(static_cast<Index>(targets.size()));
  }
  void end_node() { first_row.push_back(static_cast<Index>(rows.size())); }
};

/// By node, the rows that lead to it. They are found when they are first asked for.
class Predecessors {
 public:
  explicit Predecessors(const JumpModel& model) : model_(model) {}

  std::span<const JumpModel::Index> of(JumpModel::Node node) {
    if (first_.empty()) find();
    return {rows_.data() + first_[node], rows_.data() + first_[node + 1]};
  }

  /// A breadth-first search backwards. For each row that leads to a node of `found`, it appends the
  /// row's own node if `takes(row, node)` says so.
  template <class Takes>
  void search(std::vector<JumpModel::Node>& found, Takes takes) {
    for (std::size_t done = 0; done < found.size(); ++done) {
      for (const JumpModel::Index row : of(found[done])) {
        if (const JumpModel::Node owner = model_.rows[row].owner; takes(row, owner))
          found.push_back(owner);
      }
    }
  }

 private:
  void find() {
    first_.resize(model_.size() + std::size_t{2});
    for (const JumpModel::Node target : model_.targets) ++first_[target + 2];
    for (std::size_t k = 2; k < first_.size(); ++k) first_[k] += first_[k - 1];
    rows_.resize_for_overwrite(model_.targets.size());
    for (JumpModel::Index row = 0; row < model_.rows.size(); ++row) {
      for (const JumpModel::Node target : model_.targets_of(row)) rows_[first_[target + 1]++] = row;
    }
  }

  const JumpModel& model_;
  LargeVector<JumpModel::Index> first_;
  LargeVector<JumpModel::Index> rows_;
};

}  // namespace localmdp
