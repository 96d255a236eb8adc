#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/selector.hpp"
#include "localmdp/solver/like_table.hpp"
#include "localmdp/solver/weight_pool.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Thrown by a graph that has explored as many states as it may.
class OutOfStates : public std::exception {};

/// What a question has learnt of a model. Each state is asked for once and stored once, however
/// many values are bounded on it. All values are costs: a model's rewards are negated on the way
/// in.
class Graph {
 public:
  using Index = std::uint32_t;

  /// A control: one inequality of (L) and of (U). A state without controls has one without arcs.
  struct Row {
    double cost;  ///< g(i, u)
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

    /// Calls `visit(j, α·p_ij(u))`.
    template <class Visit>
    void for_each(const Row& row, Visit visit) const {
      const double* weight = weights + row.first_weight;
      for (std::size_t arc = row.first_arc; arc < row.end_arc; ++arc)
        visit(targets[arc], *weight++);
    }
  };

  /// Merges and likes hold for J* alone, so it matters which values are bounded on the graph.
  enum class Serves { optimal, restricted, both };

  Graph(Model& model, Serves serves,
        std::size_t max_explored = std::numeric_limits<std::size_t>::max());

  Model& model() const { return answers_.model(); }
  const StateTable& states() const { return states_; }
  StateId intern(StateView state);
  /// Stands for a start that is spread over states. Its one row leads to them, free and
  /// undiscounted.
  StateId intern_spread_start();
  bool is_spread_start(StateId state) const { return state == spread_start_; }
  bool is_explored(StateId state) const { return rows_of_[state].end != 0; }
  bool is_full() const { return explored_ >= max_explored_; }
  std::size_t explored() const { return explored_; }
  std::size_t bytes() const;

  /// Tells the model which of these states it has yet to answer for.
  void announce(std::span<const StateId> states);
  /// Asks the model, unless that was done before. Stores only the controls that `keep` selects.
  using Keep = std::function<const Selection&(std::span<const ControlId>)>;
  Rows explore(StateId state, const Keep& keep = {});

  /// Adds a row that takes each of the selected ones by its chance.
  Index add_mix(Rows rows, const Selection& selection);

  const LargeVector<Row>& rows() const { return rows_; }
  /// With `merged`, each arc leads to the state that stands for its successor in J*.
  Arcs arcs(bool merged) const {
    return {merged && !merged_targets_.empty() ? merged_targets_.data() : targets_.data(),
            weights_.data()};
  }
  /// By row: how far its cost may be off. Null while that is 0 for all.
  const double* cost_errors() const { return cost_errors_.empty() ? nullptr : cost_errors_.data(); }
  double cost_error(Index row) const { return cost_errors_.empty() ? 0 : cost_errors_[row]; }
  /// The most by which a cost has been moved into its range.
  double largest_move() const { return largest_move_; }

  std::size_t arc_count() const { return targets_.size(); }
  std::size_t longest_row() const { return longest_row_; }

  /// G(i) of an explored state, in a model with a cost growth.
  double largest_cost_at(StateId state) const { return sizes_[state]; }
  bool has_hinted_bounds() const { return !hinted_.empty(); }
  /// What the hints on arcs say of the state's J*.
  Interval hinted_bounds(StateId state) const;
  /// A state of the same J*, on a graph that serves both kinds of value. It may be the state
  /// itself.
  StateId same_as(StateId state) const { return state < same_as_.size() ? same_as_[state] : state; }
  const LikeTable& likes() const { return likes_; }
  bool has_merges() const { return has_merges_; }
  bool has_hints() const {
    return has_hinted_bounds() || !likes_.entries().empty() || has_merges();
  }

  /// The graph in which only these states are explored, unless it serves both kinds of value.
  /// `renamed` gets each state's number there, or kDropped.
  Graph part(StateId root, std::span<const StateId> explored, std::vector<StateId>& renamed) const;
  static constexpr StateId kDropped = ~StateId{0};

 private:
  bool looks_up_numbers();
  bool is_number(StateView state) const;
  StateId intern_number(StateView state);
  Rows add_spread_start();
  void keep_only(const Keep& keep);
  void add_arcs();
  Rows add_rows(Index first_arc, double discount);
  void add_row(Row row, double cost_error);
  void add_hints(Index first_arc);
  void add_merge(Index arc, StateView same);
  void add_hint(StateId state, const Hint& hint);
  void add_like(StateId state, StateView anchor, Interval difference, bool may_repeat);
  void check_growth(StateId state, double size, Index first_arc);
  void meet_new_states();
  void carry_promises(const Graph& whole, std::span<const StateId> renamed);

  CheckedAnswers answers_;
  Serves serves_;
  std::size_t max_explored_;
  std::size_t explored_ = 0;
  StateId spread_start_ = kDropped;

  StateTable states_;
  LargeVector<Rows> rows_of_;  // By state.
  LargeVector<Row> rows_;
  LargeVector<StateId> targets_;
  WeightPool weights_;
  std::size_t longest_row_ = 0;
  double largest_move_ = 0;
  bool has_merges_ = false;

  // These stay empty unless the model has what they hold.
  LargeVector<double> cost_errors_;
  LargeVector<double> sizes_;     // By explored state: G.
  LargeVector<StateId> parents_;  // By other state: its explored predecessor with the least G.
  LargeVector<Interval> hinted_;  // By state.
  LargeVector<StateId> merged_targets_;  // By arc.
  LargeVector<StateId> same_as_;         // By state.
  LikeTable likes_;
  std::size_t numbers_ = 0;  // Of a model with NumberedStates.
  LargeVector<StateId> by_number_;

  Transitions answer_;
  std::vector<std::size_t> positions_;
  std::vector<ControlId> controls_;
  std::vector<StateTable::Hash> hashes_;
};

}  // namespace localmdp
