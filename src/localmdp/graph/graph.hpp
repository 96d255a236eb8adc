#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <limits>
#include <span>
#include <vector>

#include "localmdp/graph/hints.hpp"
#include "localmdp/graph/marginal_hints.hpp"
#include "localmdp/graph/shared_targets.hpp"
#include "localmdp/graph/state_numbers.hpp"
#include "localmdp/graph/weight_pool.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/policies/choices.hpp"

namespace localmdp {

/// Thrown by a graph that has explored as many states as it may.
class OutOfStates : public std::exception {};

/// What a question has learnt of a model. Each state is asked for once and stored once, however
/// many values are bounded on it. All values are costs: rewards are negated on the way in.
class Graph {
 public:
  using Index = std::uint32_t;

  /// A control: one inequality of (L) and of (U). A state without controls has one without arcs.
  /// Rows may share their arcs, and their weights.
  struct Row {
    double cost;  ///< g(i, u). With a discount rate, it is over β + Σq.
    Index first_arc;
    Index end_arc;
    Index first_weight;
    ControlId control;
  };

  struct Rows {
    Index first = 0;
    Index end = 0;
  };

  /// Valid until the graph grows.
  struct Arcs {
    const StateId* targets;
    const double* weights;

    /// Calls `visit(j, weight)`. A weight is α·p_ij(u), or under rates q_ij(u)/(β + Σq). Under the
    /// average it is the chance or the rate itself.
    template <class Visit>
    void for_each(const Row& row, Visit visit) const {
      const double* weight = weights + row.first_weight;
      for (std::size_t arc = row.first_arc; arc < row.end_arc; ++arc)
        visit(targets[arc], *weight++);
    }
  };

  static constexpr StateId kNoState = ~StateId{0};

  /// Where the hints of a merged arc are noted. They are true of both its ends, but a certificate
  /// can only cite them for the one that its value goes to.
  enum class HintsAt : std::uint8_t { successor, representative, both };

  Graph(Model& model, HintsAt hints_at,
        std::size_t max_explored = std::numeric_limits<std::size_t>::max());

  Model& model() const { return *model_; }
  /// All that the model has promised, and may yet promise.
  const Promises& promises() const { return promises_; }
  std::size_t state_count() const { return states_.size(); }
  /// Whether the model lies in arrays, so that to explore a state is only to copy it.
  bool is_of_table() const { return states_.are_given(); }
  /// Valid until the graph grows.
  StateView key(StateId state) const { return states_.key(state); }
  StateId intern(StateView state) { return states_.intern(state); }
  std::optional<StateId> find(StateView state) const { return states_.find(state); }
  bool is_explored(StateId state) const {
    return state < rows_of_.size() && rows_of_[state].end != 0;
  }
  /// For an explored state.
  Rows rows_of(StateId state) const { return rows_of_[state]; }
  std::size_t explored() const { return explored_; }
  bool has_state_limit() const { return max_explored_ != std::numeric_limits<std::size_t>::max(); }
  std::size_t state_limit() const { return max_explored_; }
  void lower_state_limit(std::size_t by) { max_explored_ -= by; }
  std::size_t bytes() const;

  /// Tells the model which of these states it has yet to answer for.
  void announce(std::span<const StateId> states);
  /// The model's answers for the first of these states that are not explored. They are at least
  /// one, unless there are none, or the graph has as many as it may.
  /// It has room for about `arcs`.
  const Batch& ask(std::span<const StateId> states, std::size_t arcs, const Enough& enough,
                   Threads threads);
  std::size_t batch_states() const { return oracle_->traits().batch_states; }
  /// Explores the first states that were asked for, one for each of `kept`. That says which of its
  /// controls are stored, and is empty for all.
  void store(std::span<const std::span<const Share>> kept);
  /// Asks the model for the state's `like` hints, unless that was done before. `parent` is a state
  /// that leads to it, or kNoState.
  void hear_likes(StateId state, StateId parent);
  /// Throws Error if jumps between explored states raise G faster than the cost growth allows.
  void check_rate_of_growth() const;

  /// Adds a row that takes each of the selected ones by its chance. Under rates it has their mean
  /// rates and their mean cost.
  Index add_mix(Rows rows, std::span<const Share> selection);
  /// Adds a row of kNoControl that leads to one state, at no cost.
  Index add_stand_in(StateId target);

  const LargeVector<Row>& rows() const { return rows_; }
  /// With `merged`, each arc leads to the state that stands for its successor in J*.
  Arcs arcs(bool merged) const {
    return {merged && hints_.has_merges() ? merged_targets_.data() : targets_.data(),
            weights_.data()};
  }
  std::size_t arc_count() const { return arc_count_; }
  std::size_t longest_row() const { return longest_row_; }
  const Hints& hints() const { return hints_; }

  /// By row: how far its cost may be off. Null while that is 0 for all.
  const double* cost_errors() const { return cost_errors_.empty() ? nullptr : cost_errors_.data(); }
  double cost_error(Index row) const { return cost_errors_.empty() ? 0 : cost_errors_[row]; }
  /// As Transitions::rests.
  bool rests(Index row) const { return std::ranges::binary_search(resting_rows_, row); }
  /// The most by which a cost has been moved into its range.
  double largest_move() const { return largest_move_; }
  /// With a discount rate, the row's β + Σq; else 1.
  double pace(std::size_t row) const { return paces_.empty() ? 1 : paces_[row]; }
  /// With a discount rate, the greatest of those; else 0.
  double largest_pace() const { return largest_pace_; }
  /// G(i) of an explored state, in a model with a cost growth.
  double largest_cost_at(StateId state) const { return sizes_[state].size; }

  /// G of a state, or else the least of a predecessor, if either is known.
  struct Size {
    double size;
    int steps;  ///< From there to the state.
  };
  std::optional<Size> size_near(StateId state) const;
  /// Of an explored state.
  double terminal_cost(StateId state) const {
    return state < terminal_costs_.size() ? terminal_costs_[state] : 0;
  }

  /// The graph of `root`, and of these explored states with their successors. `renamed` gets each
  /// state's number there, or kNoState.
  Graph part(StateId root, std::span<const StateId> explored, std::vector<StateId>& renamed) const;

 private:
  struct CostSize {
    double size = 0;            // Of an explored state: G.
    StateId parent = kNoState;  // Of any other: its explored predecessor with the least G.
  };

  /// The weights of the last row that was answered, which the next may share.
  struct Weights {
    Index first_chance = 0;
    Index count = 0;
    Index first = 0;
    double pace = 0;
  };

  void ask_for_terminal_costs(std::size_t count);
  Index add_arcs(Index row, bool are_numbered);
  void add_row(Row row, double cost_error, double pace);
  void add_answered_row(Index row, Index first_arc, Weights& last);
  void add_hint(Index arc, const Hint& hint);
  void add_like(StateId state, StateView anchor, Interval difference, Hints::Source source);
  void check_growth(StateId state, double size, Rows rows);
  void carry_promises(const Graph& whole, std::span<const StateId> renamed);

  Model* model_;
  std::shared_ptr<Oracle> oracle_;
  Promises promises_;
  HintsAt hints_at_;
  std::size_t max_explored_;
  std::size_t explored_ = 0;

  StateNumbers states_;
  LargeVector<Rows> rows_of_;  // By state.
  LargeVector<Row> rows_;
  LargeVector<StateId> targets_;
  SharedTargets shared_;
  WeightPool weights_;
  std::size_t arc_count_ = 0;
  std::size_t longest_row_ = 0;
  double largest_move_ = 0;
  double largest_pace_ = 0;

  // These stay empty unless the model has what they hold.
  LargeVector<double> cost_errors_;
  LargeVector<double> paces_;  // By row: β + Σq.
  std::vector<Index> resting_rows_;
  LargeVector<double> terminal_costs_;  // By state.
  MarginalHints marginals_;
  LargeVector<CostSize> sizes_;          // By state.
  LargeVector<StateId> merged_targets_;  // By arc.
  Hints hints_;
  std::vector<bool> has_listed_likes_;  // By state.

  std::vector<StateId> asked_;
  std::vector<StateView> keys_;
  Batch batch_;
  LargeVector<StateId> numbers_;  // Of its successors.
};

}  // namespace localmdp
