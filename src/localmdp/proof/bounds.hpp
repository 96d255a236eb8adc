#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/proof/margins.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// A region, and true bounds at each of its states, as costs. Each criterion derives a class, which
/// holds its proof. Bounds change in three ways: a promise is assumed, a state is backed up, or a
/// guess passes a test. No method takes a caller's word for a bound. Each throws FalsePromise if
/// bounds cross, as nothing else can make them.
class Bounds {
 public:
  using Index = Region::Index;

  Bounds(const Bounds&) = delete;
  Bounds& operator=(const Bounds&) = delete;
  virtual ~Bounds() = default;

  const Region& region() const { return region_; }
  /// By state. They hold at every step, so over a horizon they say no more than the promises.
  std::span<const Pair> values() const { return {values_.data(), values_.size()}; }
  /// For any state of the graph.
  Pair at(StateId state) const { return state < values_.size() ? values_[state] : outside_; }
  /// What the ranges alone say of any state: the paper's 0 and C. An end may be infinite.
  Pair outside() const { return outside_; }
  /// At i0, or for the mean over the starts.
  virtual Pair at_start() const {
    return mean_at_start([this](StateId state) { return at(state); });
  }
  std::size_t bytes() const { return region_.bytes() + values_.size() * sizeof(Pair); }

  Interval in_model_sign(Pair bounds) const;
  /// Bounds as they leave the solver, still as costs. They hold for the costs as the model gave
  /// them, and in their shortest decimal form.
  Interval reported_costs(Pair bounds) const;
  Interval reported(Pair bounds) const { return in_model_sign(as_pair(reported_costs(bounds))); }
  /// Throws FalsePromise if these bounds cross.
  Pair checked(StateId state, Pair bounds) const {
    if (bounds[kLower] > bounds[kUpper]) contradiction(state, bounds);
    return bounds;
  }

  // How costs add up.

  /// At least what it adds to a value if every cost of the model is so much greater.
  virtual double for_ever(double cost) const = 0;
  /// At least what a loss of this much in every row of the graph adds up to.
  virtual double at_every_step(double loss) const { return for_ever(loss); }
  /// Whether no finite number of steps changes the value. A far frontier then never fades.
  virtual bool is_prefix_independent() const { return false; }

  // What the bounds rest on.

  /// The promises that they have used.
  Promises used() const;
  /// Whether no promise bounds this frontier state on the given side in a way that lets it close.
  virtual bool lacks_promise(StateId state, int side) const;
  /// For each side, whether some frontier state lacks a promise.
  std::array<bool, 2> open_sides() const;
  /// Whether the member has an upper bound that one of its rows gives.
  virtual bool is_supported(Index member) const = 0;
  /// The row that gives the member its upper bound. If none does, any.
  virtual Index supporting_row(Index member) const = 0;
  /// The row that is tight in the member's lower bound, if the proof singles one out.
  virtual Index critical_row(Index member) const { return supporting_row(member); }
  /// From where the supporting rows may lead to a hint about J*. Elsewhere the upper bound holds
  /// for following them.
  struct NeedsHint {
    std::vector<bool> by_state;  ///< It may be empty if all states are as the start is.
    bool at_start;
  };
  virtual NeedsHint upper_needs_hint() const;

  // What they say of controls.

  /// What the query takes at the root, which is a member. Empty if it leaves a choice.
  virtual Mix mix_at_root() const { return region_.mix_at(region_.member_at(region_.root())); }
  /// Whether some optimal policy is proven to take this row at the member.
  virtual bool is_proven_best(const Region::Member& member, Index row) const;
  /// For bounds on J*: whether the query of other bounds on this graph is proven optimal.
  virtual bool proves_optimal(const Bounds& judged, const Enough& enough) const;
  /// For bounds on J*, by control of the root, as reported costs: taking it once, and acting
  /// optimally after that. Throws Error if the criterion gives that no meaning.
  virtual std::vector<Interval> once_values() const = 0;
  /// J_u for each control of the root, as `once_values` gives them. `advised` is the position of
  /// the supporting row, or of a likely one if there is none.
  virtual std::vector<Interval> fixed_values(std::size_t advised) const = 0;
  /// Whether its upper bounds are those of one policy as a whole. Only that policy's control is
  /// then known to be good, as one that is tied with it may go round in a circle.
  virtual bool is_of_one_policy() const { return false; }

  // What a certificate lists.

  /// So many of the first members have a part in the proof.
  virtual std::size_t proven_members() const { return region_.size(); }
  struct Evidence {
    struct Potential {
      double bias;
      std::uint32_t rank;
    };
    Pair bounds;
    std::array<std::optional<Potential>, 2> potentials{};  ///< By side.
  };
  /// Of a member. There is none where the proof goes step by step.
  virtual std::optional<Evidence> evidence(StateId state) const { return Evidence{at(state)}; }
  struct HubEvidence {
    const CorePromise* promise;
    double gain;
    std::uint32_t rank;
    double factor;     ///< M
    bool is_at_level;  ///< Whether the hub's level is all that keeps the gain from being tighter.
  };
  /// None unless the side rests on a promise about a core.
  virtual std::optional<HubEvidence> hub_evidence(int /*side*/) const { return std::nullopt; }
  using VisitLink = std::function<void(StateId state, StateId anchor, Interval difference)>;
  virtual void for_each_used_link(const VisitLink& visit) const = 0;
  struct StepRow {
    StateId state;
    Pair bounds;
    std::optional<Index> row;  ///< The supporting one, unless any may be taken or none is.
  };
  /// Where the proof goes step by step, it visits the members of each, from the last step to the
  /// first, for as long as `visit` returns true.
  using VisitStep = std::function<bool(std::size_t step, std::span<const StepRow> rows)>;
  virtual void for_each_step(const VisitStep& /*visit*/) const {}
  /// At least the number of those rows.
  virtual std::size_t step_rows() const { return 0; }

  // Taking in states and their promises: promises.cpp.

  /// Gives each state of the graph a value, though it may not have been met.
  virtual void catch_up();
  /// Puts the state on the frontier as a start is, unless it has been met.
  virtual void meet(StateId state) { meet_after(Graph::kNoState, state); }
  /// Meets a state that is to be covered, even if the start does not lead there.
  virtual void cover(StateId state) { meet(state); }
  void move_to(StateView start);
  /// Meets the states that its cores still lack, and returns them. It passes over a core of more
  /// than `most` states.
  std::vector<StateId> missing_core(std::size_t most);
  /// Makes members of the first of these states, as in Region::prepare. Returns their number.
  std::size_t add(std::span<const StateId> states, const Enough& enough, Threads threads = {});
  /// Meets the successors of the controls that the query has taken from the members, too.
  void meet_all_successors();
  /// Takes over what the bounds on J* say of this value. Both must be on one graph.
  virtual void learn_from(const Bounds& optimal);
  /// For new bounds on a Region::part: takes over those of the states that it has kept.
  void inherit(const Bounds& whole, std::span<const StateId> renamed);
  /// Tests the promises between members that no bound has used.
  void check_promises() const;
  /// Tests the promises in every way that it can, which may take as long as a solve.
  virtual void check_promises_closely(const Enough& /*enough*/) const { check_promises(); }

 protected:
  explicit Bounds(Region region) : region_(std::move(region)) {}
  /// Ends the constructor of a proof. The frontier is then the start, and there are no members.
  void begin(Pair by_cost_range);

  /// What the promise of growth says of any policy, `steps` (0 or 1) after a state with G = `size`.
  virtual Pair by_growth(double /*size*/, int /*steps*/) const { return kUnbounded; }
  /// Returns how far the promise has moved each bound.
  virtual Pair assume(StateId state, Pair promise) { return tighten(state, promise); }
  /// Makes a prepared state a member.
  virtual void take_in(const Region::Member& member);
  /// The kinds of `like` hint that the bounds rest on.
  virtual Promises used_links() const;
  /// What a hint on the difference of two states says of their values.
  virtual Interval as_values(Interval difference) const { return difference; }
  /// A bound on this value less J*, at every state.
  virtual double most_loss(const Bounds& /*optimal*/) const { return kInfinity; }
  /// What a part of the region may assume of a state, as a member or else.
  virtual Pair legacy(StateId state, bool /*as_member*/) const { return values_[state]; }

  void meet_after(StateId parent, StateId state);
  void bound_successors(const Region::Member& member);
  /// Admits a member whose successors have been dealt with. One without controls is worth 0.
  void admit(const Region::Member& member);
  /// Whether a `like` hint bounds the state on this side by a member, or with `or_met` by any state
  /// that has been met.
  bool is_anchored(StateId state, int side, bool or_met) const;

  /// `value_of(row)` for each control of the root; none unless that is a member.
  template <class Value>
  std::vector<Interval> by_control(Value value_of) const {
    std::vector<Interval> values;
    if (!region_.contains(region_.root())) return values;
    for (auto [root, row, end] = region_.member_at(region_.root()); row < end; ++row)
      values.push_back(value_of(row));
    return values;
  }

  // The mean is like a backup without a cost or a discount, and takes the same margin.
  template <class Value>
  Pair mean_at_start(Value value_at) const {
    const std::span starts = region_.starts();
    Pair hull = value_at(region_.root());
    if (starts.size() == 1) return hull;
    Pair sum{0, 0};
    Pair size{0, 0};
    for (const auto& [state, chance] : starts) {
      const Pair value = value_at(state);
      sum += chance * value;
      size += chance * magnitude(value);
      hull = value * kOutward > hull * kOutward ? value : hull;
    }
    const double underflow = underflow_margin(region_.model().problem());
    const Pair margin = relative_margin(starts.size()) * size + underflow;
    return tighter(hull, magnitude(sum) < kInfinity ? sum + margin * kOutward : sum);
  }

  /// Keeps the better of the old and the given bounds, and returns how far each has moved.
  Pair tighten(StateId state, Pair proven) {
    const Pair old = values_[state];
    return (old - (values_[state] = narrowed(state, proven))) * kOutward;
  }

  Pair narrowed(StateId state, Pair proven) const {
    return checked(state, tighter(values_[state], proven));
  }

  Region region_;
  Pair outside_ = kUnbounded;
  LargeVector<Pair> values_;

 private:
  void assume_hint(StateId state, Interval costs, Promise promise);
  [[noreturn]] void contradiction(StateId state, Pair crossed) const;

  Origin origin_ = traits_of(region_.model()).origin;
  Promises used_ = region_.graph().promises().ranges();
};

}  // namespace localmdp
