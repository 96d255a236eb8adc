#pragma once

#include <span>

#include "localmdp/proof/horizon/unrolling.hpp"
#include "localmdp/proof/pair.hpp"

// Bounds over a finite horizon. docs/explanations/horizon.md has the argument.
namespace localmdp {

class Bounds;

/// More than the roundings of one step, and the checker's spare.
inline constexpr double kStepMargin = 0x1p-45;

/// What the promises say of any policy with so many steps left. It starts with none.
class StepPromises {
 public:
  explicit StepPromises(const Problem& problem);

  void add_step();
  Pair outside() const { return tighter(by_range_, values_); }
  /// `steps` (0 or 1) after a state with G = `size`.
  Pair by_growth(double size, int steps) const;

 private:
  double alpha_;
  Pair costs_;
  Pair values_;
  double error_;
  double times_;
  double plus_;
  Pair by_range_{0, 0};
  double per_size_ = 0;  // The sum of all later G is at most this times the first, plus the next.
  double beside_ = 0;
};

/// All that it takes to make a pass again, with the same bounds or tighter ones.
struct UnrolledProof {
  Unrolling unrolling;
  double margin;  ///< As relative_margin.
};

/// The Bellman backups from the last step to the first, rounded outward. It holds two steps'
/// bounds. It is valid until the graph gets another row.
class Backward {
 public:
  using Index = Region::Index;

  /// What a pass can note of each pair, for the prices.
  union Note {
    Index row;  ///< Of a member: the one that gives its lower bound.
    float gap;  ///< Of any other state.
  };

  /// `notes` is by pair, or empty.
  Backward(const Bounds& bounds, const UnrolledProof& proof, Threads threads,
           std::span<Note> notes = {});

  /// Bounds the states of the step before. Returns false if there is none.
  bool step_back();

  const Unrolling& unrolling() const { return unrolling_; }
  std::size_t step() const { return step_; }
  /// Whether this is the step of the terminal cost.
  bool is_terminal() const { return step_ == region_.model().problem().horizon; }
  bool holds(StateId state) const { return steps_[state] == step_; }
  /// For a state that it holds.
  Pair at(StateId state) const { return now_[state]; }
  /// Taking a row that the query leaves at this step.
  Pair of_row(Index row) const { return sum_of(row) + underflow_; }
  /// The row that gives a member its upper bound, unless the query leaves it open.
  Index best_row(Graph::Rows rows) const;
  /// Whether a row does at least as well as any other of these can.
  bool is_proven_best(Graph::Rows rows, Index row) const;

 private:
  Pair sum_of(Index row) const {
    const Region::Row& own = rows_[row];
    Pair sum = own.cost + std::abs(own.cost) * margin_;
    if (cost_errors_ != nullptr) sum += 1.001 * cost_errors_[row] * kOutward;
    arcs_.for_each(own, [&](StateId next, double weight) { sum += weight * next_[next]; });
    return sum;
  }

  void back_up(std::size_t first, std::size_t end);
  Pair of_outsider(StateId state) const;

  const Bounds& bounds_;
  const Region& region_;
  const Unrolling& unrolling_;
  Threads threads_;
  std::span<Note> notes_;
  const Region::Row* rows_;
  const double* cost_errors_;
  Graph::Arcs arcs_;
  Pair margin_;
  Pair underflow_;
  StepPromises promises_;
  std::size_t step_;
  // By state.
  LargeVector<Pair> now_;
  LargeVector<Pair> next_;  // Already moved outward by their share of the margin.
  LargeVector<std::uint32_t> steps_;
};

}  // namespace localmdp
