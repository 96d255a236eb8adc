#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "localmdp/solver/graph.hpp"
#include "localmdp/solver/proven.hpp"

namespace localmdp {

/// Where a region departs from what its model and its query say.
struct Setup {
  /// J* is bounded with no more hints than a policy may use. Its upper bounds then hold for the
  /// controls that support them, whatever is done elsewhere.
  bool for_table = false;
  /// i0 is one state, even if the model's start is spread.
  bool one_start = false;
};

/// For one value: the states Ŝ (the members), their successors (the frontier), and true bounds at
/// every one of them, as costs. The transitions themselves are in a graph that others may share.
class Region {
 public:
  using Index = Graph::Index;
  using Row = Graph::Row;

  struct Member {
    StateId state;
    Index first_row;  ///< Of the controls that the query leaves, or the one row of their mix.
    Index end_row;
    Index critical;  ///< The row of the critical control: the one that is tight in (L).
  };

  /// A `like` hint that may be used: its state is on the frontier, and its anchor is a member.
  using Link = LikeTable::Entry;

  /// Ŝ is empty, and the frontier is the model's start state.
  explicit Region(Model& model, const Query& query = Optimal{}, Setup setup = {});
  /// The same on a graph that serves both kinds of value.
  Region(const std::shared_ptr<Graph>& graph, const Query& query, Setup setup = {});

  Graph& graph() const { return *graph_; }
  Model& model() const { return graph_->model(); }
  const Query& query() const { return selector_.query(); }
  /// Whether its value is J*, with all hints.
  bool is_optimal() const { return optimal_; }
  /// Whether a policy lets some member take any of several controls. (U) then takes the worst.
  bool leaves_controls_open() const { return open_; }
  double alpha() const { return model().problem().alpha; }
  StateId root() const { return root_; }  ///< i0
  bool has_spread_root() const { return graph_->is_spread_start(root_); }
  void set_root(StateView state) { root_ = intern(state); }

  /// Puts the state on the frontier, unless it is there or a member.
  StateId intern(StateView state) { return intern(graph_->intern(state)); }
  StateId intern(StateId state);
  /// The same for the successors of the controls that the query has taken from the members.
  void meet_all_successors();
  StateView key(StateId state) const { return graph_->states().key(state); }
  /// Every member and frontier state has a lower number than this.
  std::size_t state_count() const { return values_.size(); }
  std::size_t size() const { return members_.size(); }
  /// The members that are states of the model: all but a spread start.
  std::size_t real_size() const { return size() - (has_spread_root() && contains(root_) ? 1 : 0); }
  std::size_t frontier_size() const { return met_ - size(); }
  std::size_t bytes() const;

  /// Lets a policy that works in batches start on these states, which are added next.
  void prepare(std::span<const StateId> states);
  /// Makes a frontier state the last member. The model is asked for it if the graph lacks it.
  void add(StateId state);
  /// The region of only these members, in this order, on a graph of its own. The others keep their
  /// bounds if they are on its frontier, and are forgotten if not.
  Region part(std::span<const Index> members) const;

  /// For a member only.
  Index member_of(StateId state) const { return member_of_[state]; }
  bool contains(StateId state) const { return member_of_[state] < kFrontier; }
  bool on_frontier(StateId state) const { return member_of_[state] == kFrontier; }
  /// Whether any state of the graph is a member or on the frontier.
  bool has_met(StateId state) const { return state < state_count() && member_of_[state] != kUnmet; }
  const LargeVector<Member>& members() const { return members_; }
  const Member& root_member() const { return members_[member_of_[root_]]; }
  const LargeVector<Row>& rows() const { return graph_->rows(); }
  Graph::Arcs arcs() const { return graph_->arcs(is_optimal()); }
  /// None for the one row of a state that has no controls.
  std::optional<ControlId> control(Index row) const {
    const Row& known = rows()[row];
    return known.first_arc < known.end_arc ? std::optional(known.control) : std::nullopt;
  }
  /// What the query takes at a member, by name. Empty if it leaves a choice, or there is none.
  Mix mix_at(const Member& member) const;
  void set_critical(Index member, Index row) { members_[member].critical = row; }

  /// Finds the links anew, after the region has grown. Throws Error if a hint that ties two members
  /// contradicts their bounds.
  void find_links();
  const LargeVector<Link>& links() const { return links_; }

  /// What the cost range alone says of any state: the paper's 0 and C. An end may be infinite.
  Pair outside() const { return outside_; }
  /// Finite bounds on the values of all members and their successors.
  Pair extent() const { return extent_; }
  /// The size of the costs: that of the range, or if that is open, the least G above 0 so far.
  double cost_scale() const { return std::isinf(cost_scale_) ? 1 : cost_scale_; }
  const LargeVector<Pair>& values() const { return values_; }  ///< By state.

  /// Keeps the better of the old and the given bounds, and returns how far each has moved.
  /// Throws Error if they cross, as only a false hint can make them.
  Pair tighten(StateId state, Proven proven) {
    const Pair old = values_[state];
    return ((values_[state] = narrowed(state, proven)) - old) * Pair{1, -1};
  }

  /// The same for bounds that rest on a hint.
  void tighten_by_hint(StateId state, Proven proven) {
    const Pair gain = tighten(state, proven);
    uses_hints_ = uses_hints_ || gain[kLower] > 0 || gain[kUpper] > 0;
  }
  bool uses_hints() const { return uses_hints_ || (is_optimal() && graph_->has_merges()); }

  Interval in_model_sign(Pair bounds) const;
  /// Bounds as they leave the solver, still as costs. They hold for the costs as the model gave
  /// them, and in their shortest decimal form.
  Interval reported_costs(Pair bounds) const;
  Interval reported(Pair bounds) const;

 private:
  static constexpr Index kUnmet = ~Index{0};
  static constexpr Index kFrontier = kUnmet - 1;

  Region(std::shared_ptr<Graph> graph, Selector selector, bool optimal, bool meets_all);
  void set_start(Setup setup);

  Pair narrowed(StateId state, Proven proven) const {
    const Pair old = values_[state];
    const Pair given = proven.bounds();
    const Pair best{std::max(old[kLower], given[kLower]), std::min(old[kUpper], given[kUpper])};
    if (best[kLower] > best[kUpper]) contradiction(state, best);
    return best;
  }

  void catch_up_with_graph();
  void meet(StateId state);
  Graph::Rows explore(StateId state);
  Graph::Rows selected(StateId state, Graph::Rows rows);
  void bound_successors(const Member& member);
  [[noreturn]] void contradiction(StateId state, Pair crossed) const;

  std::shared_ptr<Graph> graph_;
  Selector selector_;
  bool optimal_;
  bool open_ = false;
  bool meets_all_;  // Whether the graph holds only what this region has: the query's controls.
  Pair outside_;
  Pair extent_;
  double cost_scale_;
  StateId root_ = 0;
  std::size_t met_ = 0;
  LargeVector<Pair> values_;
  LargeVector<Index> member_of_;
  LargeVector<Member> members_;
  LargeVector<Link> links_;
  std::unordered_map<StateId, Selection> mixes_;
  bool uses_hints_ = false;
  std::vector<ControlId> controls_;
  Selection selection_;
};

}  // namespace localmdp
