#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/proof/bellman.hpp"
#include "localmdp/proof/criterion.hpp"
#include "localmdp/proof/gain_proof.hpp"
#include "localmdp/proof/horizon.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// A region, and true bounds at each of its states, as costs. They change in three ways: a promise
/// is assumed, a state is backed up, or a guess is accepted. No method takes a caller's word for a
/// bound. Each throws FalsePromise if bounds cross, as nothing else can make them.
class Bounds {
 public:
  /// The frontier is the start, and there are no members.
  explicit Bounds(Region region);

  const Region& region() const { return region_; }
  const Criterion& criterion() const { return *criterion_; }
  /// By state. Under a horizon they hold at every step, and so say no more than the promises.
  std::span<const Pair> values() const { return {values_.data(), values_.size()}; }
  Bellman bellman() const { return {region_, values()}; }
  /// For any state of the graph.
  Pair at(StateId state) const { return state < values_.size() ? values_[state] : outside_; }
  Pair outside() const { return outside_; }
  /// At i0, or for the mean over the starts.
  Pair at_start() const {
    return tighter(over_horizon_, mean_at_start([this](StateId state) { return at(state); }));
  }
  Reliance reliance() const;
  /// Whether no promise bounds this frontier state on the given side, but the cost range of an
  /// average.
  bool lacks_promise(StateId state, int side) const;
  /// Under the total: what the promises alone say of a state that has been met.
  Pair promised(StateId state) const { return promised_[state]; }
  /// Under a horizon: the last pass, if there was one.
  const StagedProof* staged() const { return staged_ ? &*staged_ : nullptr; }
  /// Under the average or the total: what shows the bounds of one side.
  const GainProof& gain_proof(int side) const {
    return gain_proofs_[static_cast<std::size_t>(side)];
  }
  /// Then also: whether a member of that proof has its bound from the promises alone.
  bool is_held(StateId state, int side) const;
  /// Then also: from where the rows of the upper bound lead to a hint. Elsewhere the bound holds
  /// for following them.
  struct NeedsHint {
    std::vector<bool> by_state;
    bool at_start;
  };
  NeedsHint upper_needs_hint() const;
  /// The row that gives the member its upper bound. If it has none of its own, any.
  Region::Index supporting_row(Region::Index member) const;
  /// Whether some optimal policy is proven to take this row at the member.
  bool is_proven_best(const Region::Member& member, Region::Index row) const;
  std::size_t bytes() const { return region_.bytes() + values_.size() * sizeof(Pair); }

  Interval in_model_sign(Pair bounds) const;
  /// Bounds as they leave the solver, still as costs. They hold for the costs as the model gave
  /// them, and in their shortest decimal form.
  Interval reported_costs(Pair bounds) const;
  Interval reported(Pair bounds) const { return in_model_sign(as_pair(reported_costs(bounds))); }
  /// By control of a member, as reported costs: taking it once, and the region's value after that.
  /// Under a horizon, the member must be the root.
  std::vector<Interval> one_step_values(const Region::Member& member) const;

  /// As reported costs: the value of a row that rests, which is paid for ever.
  Interval value_of_resting(Region::Index row) const;

  // Promises: promises.cpp.

  /// Gives each state of the graph a value, though it may not have been met.
  void catch_up();
  /// Puts the state on the frontier, unless it has been met.
  void meet(StateId state, StateId parent = Graph::kNoState);
  /// The same for a state that is to be covered, even if the start does not lead there.
  void cover(StateView state);
  void move_to(StateView start);
  /// Makes members of the first of these states, as in Region::prepare. Returns their number.
  std::size_t add(std::span<const StateId> states, const Enough& enough, Threads threads = {});
  /// Meets the successors of the controls that the query has taken from the members, too.
  void meet_all_successors();
  /// Takes over what the bounds on J* say of this value. Both must be on one graph.
  void learn_from(const Bounds& optimal);
  /// Tests the promises between members that no bound has used.
  void check_promises() const;
  /// As Region::part. The states that stay keep their bounds.
  Bounds part(std::span<const Region::Index> members) const;

  /// Backs up states. It is valid until the region grows.
  class Backups {
   public:
    explicit Backups(Bounds& bounds) : bounds_(bounds), bellman_(bounds.bellman()) {}

    const Bellman& bellman() const { return bellman_; }
    /// Returns how far each bound has moved. `visit` is as in Bellman::of_member.
    template <class Visit>
    Pair back_up(Region::Index index, Visit visit) {
      const Region::Member& member = bounds_.region_.members()[index];
      return bounds_.tighten(member.state,
                             bellman_.with_links(member.state, bellman_.of_member(member, visit)));
    }
    /// The backup of a frontier state.
    void follow_links(StateId state) {
      bounds_.tighten(state, bellman_.with_links(state, kUnbounded));
    }

   private:
    Bounds& bounds_;
    Bellman bellman_;
  };

  /// Takes what can be proven of a guess at the solutions of (L) and (U), given by member. An
  /// infinite one leaves the member to its links and its old bound. A bad guess only gains nothing.
  void accept(std::span<const Pair> guess, Threads threads);
  /// The same under the average or the total, for one side. Returns whether the guess has passed.
  /// It then replaces the old bounds, if it is as good at the start, or `at_any_rate`.
  bool accept(int side, GainProof guess, bool at_any_rate, Threads threads);
  /// Under a horizon: backs up each step, from the last to the first. Unless all states that can be
  /// reached are members, `notes` gets one for each pair. Throws Stopped at a limit.
  void back_up_stages(const Checkpoint& checkpoint, Threads threads,
                      LargeVector<Backward::Note>& notes);

  /// Throws FalsePromise if these bounds cross.
  Pair checked(StateId state, Pair bounds) const {
    if (bounds[kLower] > bounds[kUpper]) contradiction(state, bounds);
    return bounds;
  }

 private:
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

  bool passes_as_average(int side, GainProof& guess, Threads threads) const;
  bool passes_as_total(int side, GainProof& guess, Threads threads) const;
  void complete_total(int side, GainProof& guess) const;
  Pair total_of_row(Region::Index row) const;
  Pair assume(StateId state, Pair promise);
  void assume_hint(StateId state, Interval costs);
  void bound_successors(const Region::Member& member);
  double most_loss(const Bounds& optimal) const;
  Pair violation(std::span<const Pair> values, Threads threads) const;
  [[noreturn]] void contradiction(StateId state, Pair crossed) const;

  Region region_;
  Origin origin_ = origin_of(region_.model());
  std::shared_ptr<const Criterion> criterion_;
  Pair outside_;
  LargeVector<Pair> values_;
  Reliance assumed_;
  std::array<GainProof, 2> gain_proofs_;
  LargeVector<Pair> promised_;  // By state, under the total.

  // Under a horizon.
  std::optional<StagedProof> staged_;
  Pair over_horizon_ = kUnbounded;  // At the start.
  std::vector<Pair> first_rows_;    // Of the root, at the first step.
};

}  // namespace localmdp
