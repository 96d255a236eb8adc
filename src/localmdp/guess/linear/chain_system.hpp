#pragma once

#include <span>

#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

/// The linear system of a Markov chain on some nodes of a model. All matrices are assembled here.
class ChainSystem {
 public:
  using Node = std::uint32_t;

  /// It fills `system`, whose memory and measurements so serve again.
  explicit ChainSystem(LinearSystem& system) : system_(system) {}

  /// Starts without unknowns, for nodes below this number.
  void restart(std::size_t node_count) {
    for (const LargeVector<Node>* nodes : {&unknowns_, &followers_}) {
      for (const Node node : *nodes) columns_[node] = kNone;
    }
    unknowns_.resize(0);
    followers_.resize(0);
    columns_.resize(node_count, kNone);
  }
  void add_unknown(Node node) {
    columns_[node] = static_cast<Node>(unknowns_.size());
    unknowns_.push_back(node);
  }
  /// Lets a node move as an earlier one does.
  void add_follower(Node node, Node leader) {
    columns_[node] = columns_[leader];
    followers_.push_back(node);
  }
  /// Starts with these unknowns, in this order.
  void restart(std::size_t node_count, std::span<const Node> unknowns) {
    restart(node_count);
    for (const Node node : unknowns) add_unknown(node);
  }

  /// `row_of(node, add)` calls `add(target, weight)` for each arc of an unknown, and returns its
  /// right-hand side. Arcs to other nodes are left out.
  template <class RowOf>
  void assemble(RowOf row_of) {
    const auto add = [&, columns = columns_.data()](Node target, double weight) {
      if (columns[target] != kNone) system_.add(columns[target], weight);
    };
    system_.clear();
    right_.resize_for_overwrite(unknowns_.size());
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
      right_[k] = row_of(unknowns_[k], add);
      system_.end_row();
    }
  }

  /// Turns the right-hand side into the solution, as LinearSystem::solve does.
  LinearSystem::Outcome solve(double shrink, const Limits& limits, double eventually = 1) {
    return system_.solve(LinearSystem::Form::plain, right_, shrink, limits, eventually);
  }

  LinearSystem& system() const { return system_; }
  std::span<const Node> unknowns() const { return unknowns_; }
  bool has(Node node) const { return node < columns_.size() && columns_[node] != kNone; }
  /// The right-hand side, or after a solve the solution: in the order of the unknowns, or of one.
  std::span<double> entries() { return right_; }
  double& operator[](Node node) { return right_[columns_[node]]; }

 private:
  static constexpr Node kNone = ~Node{0};

  LinearSystem& system_;
  LargeVector<Node> unknowns_;
  LargeVector<Node> followers_;
  LargeVector<Node> columns_;  // By node.
  LargeVector<double> right_;
};

}  // namespace localmdp
