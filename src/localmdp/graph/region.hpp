#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "localmdp/graph/cores.hpp"
#include "localmdp/graph/graph.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/policies/selector.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// Where a region departs from what its model and its query say.
struct Setup {
  /// Promises that the lower bound is to do without, and those that the upper one is.
  Promises unused_below{};
  Promises unused_above{};
  /// i0 is one state, even if the model's start is spread.
  bool one_start = false;
  /// The step at which the process is at i0, for a value that is not stationary.
  std::size_t first_step = 0;
  /// In place of the model's, with `one_start`.
  std::optional<StateView> start{};

  /// No hint bounds J* from above. Its upper bounds then hold for the controls that support them,
  /// whatever is done elsewhere.
  static Setup for_table() {
    using enum Promise::Kind;
    return {.unused_above = {{bounds}, {like}, {merge}, {marginals}}};
  }
};

/// For one value: the states Ŝ (the members), their successors (the frontier), and the rows that
/// the query leaves each member. The transitions themselves are in a graph that others may share.
class Region {
 public:
  using Index = Graph::Index;
  using Row = Graph::Row;

  struct Member {
    StateId state;
    Index first_row;  ///< Of the controls that the query leaves, or the one row of their mix.
    Index end_row;
  };

  struct Start {
    StateId state;
    double chance;  ///< They sum to 1, but for rounding.
  };

  /// Without a graph to share it has its own, which stores only the query's controls.
  Region(Model& model, const Query& query, const Setup& setup, std::shared_ptr<Graph> shared = {});

  Graph& graph() const { return *graph_; }
  const std::shared_ptr<Graph>& shared_graph() const { return graph_; }
  /// Whether only finitely many states can matter.
  bool is_known_to_end() const { return !is_stationary(model().problem()) || model().is_finite(); }
  Model& model() const { return graph_->model(); }
  const Query& query() const { return selector_.query(); }
  /// The promises that may bound its value from below, and those that may from above.
  const Promises& from_below() const { return from_below_; }
  const Promises& from_above() const { return from_above_; }
  /// Whether the promise may bound its value from above, or else from below.
  bool takes(Promise promise, bool above) const {
    return (above ? from_above_ : from_below_).contains(promise);
  }
  const Cores& cores() const { return cores_; }
  std::optional<Promise> instability() const { return selector_.instability(); }
  /// As Cores::hear. It also throws what `check_stand_ins` does.
  void hear_cores();
  /// Whether arcs lead to the states that are said to be the same as their successors.
  bool takes_merges() const { return takes_merges_; }
  /// Whether a policy lets some member take any of several controls. (U) then takes the worst.
  bool leaves_controls_open() const { return open_; }

  std::span<const Start> starts() const { return starts_; }
  /// i0, or the first of the starts.
  StateId root() const { return starts_.front().state; }
  void set_start(StateView state) { starts_ = {{graph_->intern(state), 1}}; }

  StateView key(StateId state) const { return graph_->key(state); }
  /// Every member and frontier state has a lower number than this.
  std::size_t state_count() const { return member_of_.size(); }
  std::size_t size() const { return members_.size(); }
  std::size_t frontier_size() const { return met_.size() - size(); }
  std::size_t bytes() const;

  /// For a member only.
  Index member_of(StateId state) const { return member_of_[state]; }
  bool has_met(StateId state) const { return place(state) != kUnmet; }
  bool contains(StateId state) const { return place(state) < kFrontier; }
  bool on_frontier(StateId state) const { return place(state) == kFrontier; }
  const LargeVector<Member>& members() const { return members_; }
  const Member& member_at(StateId state) const { return members_[member_of_[state]]; }
  /// The members and the frontier, in the order in which they were met.
  const LargeVector<StateId>& met() const { return met_; }
  /// In the order of their numbers.
  std::vector<StateId> frontier() const;

  const LargeVector<Row>& rows() const { return graph_->rows(); }
  Graph::Arcs arcs() const { return graph_->arcs(takes_merges_); }
  std::span<const StateId> successors(Index row) const {
    return {arcs().targets + rows()[row].first_arc, arcs().targets + rows()[row].end_arc};
  }
  /// Calls `visit` for the successors under each of the member's rows.
  template <class Visit>
  void for_each_successor(const Member& member, Visit visit) const {
    for (Index row = member.first_row; row < member.end_row; ++row) {
      for (const StateId& next : successors(row)) visit(next);
    }
  }
  /// None for the one row of a state that has no controls, and for a stand-in.
  std::optional<ControlId> control(Index row) const {
    const Row& known = rows()[row];
    return known.first_arc < known.end_arc && known.control != kNoControl
               ? std::optional(known.control)
               : std::nullopt;
  }
  /// What the query takes at a member, by name. Empty if it leaves a choice, or there is none.
  Mix mix_at(const Member& member) const;
  /// The controls of a row that it takes at this state, by name.
  Mix mix_of(StateId state, Index row) const;

  /// The same by their numbers. The chances count in proportion.
  std::vector<std::pair<double, ControlId>> controls_of(StateId state, Index row) const;

  /// A core may lead to states that the start does not, where a policy need have no valid control.
  /// Such a member has a stand-in, which leads to the root.
  bool has_stand_in(StateId state) const { return faults_.contains(state); }
  /// Throws what the policy has thrown at such a member, if the start does lead there.
  void check_stand_ins() const;

  bool has_links() const { return links_below_ && graph_->hints().has_likes(); }
  /// A link is a `like` hint whose anchor became a member before its state did. So links alone
  /// form no cycle. The region must have links. `visit` gets a copy of the hint.
  template <class Visit>
  void for_each_link(StateId state, Visit visit) const {
    graph_->hints().for_each_like(state, [&, own = member_of_[state]](Hints::Like like) {
      if (const Index anchor = place(like.anchor); anchor >= own || anchor >= kFrontier) return;
      if (!links_above_) like.difference.upper = kInfinity;
      visit(like);
    });
  }

  /// What `choose_at` gives where all of a member's rows are left: the best counts, or any may.
  static constexpr Index kBestRow = ~Index{0};
  static constexpr Index kAnyRow = kBestRow - 1;

  std::size_t first_step() const { return first_step_; }
  /// Whether members keep all their rows, as the query's choice depends on the step.
  bool goes_by_step() const { return goes_by_step_; }
  /// The row that the query takes at each of these members.
  void choose_at(std::size_t step, std::span<const StateId> states, std::span<Index> rows);

  // Expansion, in steps between which the owner of the values can keep up.

  /// For how many states the model or the policy likes to be asked at once, or 0.
  std::size_t batch_states() const { return std::max(graph_->batch_states(), policy_batch()); }
  /// Asks the model and the policy about the first of these frontier states, which are distinct.
  /// They are at least one; if the graph may not explore that, it throws OutOfStates.
  std::span<const Member> prepare(std::span<const StateId> states, const Enough& enough,
                                  Threads threads);
  /// Makes room for all states of the graph.
  void catch_up();
  /// Puts a state that it has not met on the frontier.
  void meet(StateId state, StateId parent = Graph::kNoState);
  /// Makes a prepared state, whose successors it has met, the last member.
  void admit(const Member& member);

  /// The region of only these members, in this order, on a graph of its own.
  /// `renamed` is as in Graph::part.
  Region part(std::span<const Index> members, std::vector<StateId>& renamed) const;

 private:
  static constexpr Index kUnmet = ~Index{0};
  static constexpr Index kFrontier = kUnmet - 1;

  Region(const Region& whole, Graph graph);

  Index place(StateId state) const { return state < state_count() ? member_of_[state] : kUnmet; }
  std::size_t policy_batch() const {
    return selector_.rule() ? selector_.rule()->batch_states() : 0;
  }
  std::size_t choose(std::span<const StateId> states, const Batch& batch, const Enough& enough);
  void choose_one_by_one();
  Member selected(StateId state, std::span<const Share> selection);
  void offer_controls(StateId state);

  std::size_t first_step_ = 0;
  bool owns_graph_;
  Promises from_below_;
  Promises from_above_;
  // What those say of the graph's hints, which are about J*. Marginals go with `like` hints.
  bool links_below_ = from_below_.contains({Promise::Kind::like});
  bool links_above_ = from_above_.contains({Promise::Kind::like});
  bool takes_merges_ =
      from_below_.contains({Promise::Kind::merge}) && from_above_.contains({Promise::Kind::merge});
  std::shared_ptr<Graph> graph_;
  Selector selector_;
  Cores cores_;
  std::map<StateId, std::exception_ptr> faults_;
  bool goes_by_step_ = selector_.goes_by_step();
  bool open_ = false;
  std::vector<Start> starts_;
  LargeVector<StateId> met_;
  LargeVector<Index> member_of_;  // By state.
  LargeVector<Member> members_;
  std::unordered_map<Index, Selection> mixes_;                    // By row.
  std::map<std::pair<StateId, Selection>, Index> rows_of_mixes_;  // Of a query that goes by step.
  Choices choices_;
  std::vector<std::span<const Share>> kept_;
  std::vector<Member> prepared_;
};

}  // namespace localmdp
