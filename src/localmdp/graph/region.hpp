#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "localmdp/graph/graph.hpp"
#include "localmdp/mdp/selector.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// Where a region departs from what its model and its query say.
struct Setup {
  /// No hint bounds J* from above. Its upper bounds then hold for the controls that support them,
  /// whatever is done elsewhere. The average and the total need no such care.
  bool for_table = false;
  /// i0 is one state, even if the model's start is spread.
  bool one_start = false;
  /// Under a horizon: the step at which the process is at i0.
  std::size_t first_step = 0;
  /// In place of the model's, with `one_start`.
  std::optional<StateView> start{};
  /// Arcs lead to the successors themselves, and not to states that are said to be the same.
  bool unmerged = false;
  /// With `for_table`: `like` hints do not bound J* from below either.
  bool unlinked = false;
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
  Region(Model& model, const Query& query, Setup setup, std::shared_ptr<Graph> shared = {});

  Graph& graph() const { return *graph_; }
  const std::shared_ptr<Graph>& shared_graph() const { return graph_; }
  bool is_average() const { return objective_.is_average(); }
  bool is_discounted() const { return objective_.is_discounted(); }
  bool is_total() const { return objective_.is_total(); }
  bool has_horizon() const { return objective_.has_horizon(); }
  /// Whether nothing makes late costs fade. Each side then rests on one proof, as a whole.
  bool is_undiscounted() const { return is_average() || is_total(); }
  /// Whether only finitely many states can matter.
  bool is_known_to_end() const { return has_horizon() || model().is_finite(); }
  Model& model() const { return graph_->model(); }
  const Query& query() const { return selector_.query(); }
  /// Whether its value is J* as the hints speak of it. Only then are merges used, and hints
  /// that bound it from above.
  bool takes_all_hints() const { return takes_all_hints_; }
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
  bool has_met(StateId state) const { return rank(state) != kUnmet; }
  bool contains(StateId state) const { return rank(state) < kFrontier; }
  bool on_frontier(StateId state) const { return rank(state) == kFrontier; }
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
  /// None for the one row of a state that has no controls.
  std::optional<ControlId> control(Index row) const {
    const Row& known = rows()[row];
    return known.first_arc < known.end_arc ? std::optional(known.control) : std::nullopt;
  }
  /// What the query takes at a member, by name. Empty if it leaves a choice, or there is none.
  Mix mix_at(const Member& member) const;
  /// The same for a row that it takes at this state.
  Mix mix_of(StateId state, Index row) const;

  bool has_links() const { return takes_likes_ && graph_->hints().has_likes(); }
  /// A link is a `like` hint whose anchor became a member before its state did. So links alone
  /// form no cycle. The region must have links. `visit` gets a copy of the hint.
  template <class Visit>
  void for_each_link(StateId state, Visit visit) const {
    graph_->hints().for_each_like(state, [&, own = member_of_[state]](Hints::Like like) {
      if (const Index anchor = rank(like.anchor); anchor >= own || anchor >= kFrontier) return;
      if (!takes_all_hints_) like.difference.upper = kInfinity;
      visit(like);
    });
  }

  /// Whether some `like` hint bounds the state from above, or from below, by a member. Under the
  /// average, hints form chains, so any state that has been met will do.
  bool is_anchored(StateId state, bool from_above) const;

  // Under a horizon. Only states that can be reached in time are met.

  /// What `choose_at` gives where all of a member's rows are left: the best counts, or any may.
  static constexpr Index kBestRow = ~Index{0};
  static constexpr Index kAnyRow = kBestRow - 1;

  std::size_t first_step() const { return first_step_; }
  /// Says that these states, which have been met, may be taken up at any step.
  void add_root(StateId state) { other_roots_.push_back(state); }
  std::span<const StateId> other_roots() const { return other_roots_; }
  /// Whether members keep all their rows, as the query's choice depends on the step.
  bool goes_by_step() const { return goes_by_step_; }
  /// The row that the query takes at each of these members.
  void choose_at(std::size_t step, std::span<const StateId> states, std::span<Index> rows);
  /// Whether the state's successors can be reached in time, as far as is known.
  bool looks_beyond(StateId state) const {
    return !has_horizon() || earliest_[state] + std::size_t{1} < stages_of(model().problem());
  }
  /// Notes the ways through a new member. Returns the members that only now look beyond themselves.
  std::vector<StateId> shorten_ways(StateId added);

  // Growth, in steps between which the owner of the values can keep up.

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

  Index rank(StateId state) const { return state < state_count() ? member_of_[state] : kUnmet; }
  std::size_t policy_batch() const {
    return selector_.rule() ? selector_.rule()->batch_states() : 0;
  }
  std::size_t choose(std::span<const StateId> states, const Batch& batch, const Enough& enough);
  Member selected(StateId state, std::span<const Share> selection);
  void offer_controls(StateId state);

  Objective objective_;
  std::size_t first_step_ = 0;
  bool owns_graph_;
  bool takes_likes_;  // At least for the lower bound.
  bool takes_all_hints_;
  bool takes_merges_;
  std::shared_ptr<Graph> graph_;
  Selector selector_;
  bool goes_by_step_ = selector_.goes_by_step();
  bool open_ = false;
  std::vector<Start> starts_;
  LargeVector<StateId> met_;
  LargeVector<Index> member_of_;  // By state.
  LargeVector<Member> members_;
  std::unordered_map<Index, Selection> mixes_;                    // By row.
  std::map<std::pair<StateId, Selection>, Index> rows_of_mixes_;  // Of a query that goes by step.
  LargeVector<Index> earliest_;  // By state: the first step at which it is known to be reached.
  std::vector<StateId> other_roots_;

  Choices choices_;
  std::vector<std::span<const Share>> kept_;
  std::vector<Member> prepared_;
};

}  // namespace localmdp
