// The native engine under a discount. It goes by what it measures, with no threshold on α:
//
//   one pass   while the region has no cycle;
//   mixing     if it has no frontier, for as long as that gains fast;
//   sweeps     while they converge fast, and only on the critical part while that is small;
//   policies   else, one component after the other.

#include <algorithm>
#include <cmath>

#include "localmdp/options/log.hpp"
#include "localmdp/solver/methods/discounted_engines.hpp"
#include "localmdp/solver/methods/sweeps.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

/// The paper's loop needs this share of the gap to choose its one state. Small regions come cheap.
double fine_error(std::size_t members) {
  const auto size = static_cast<double>(members);
  return std::clamp(1e-11 * size * size, 1e-9, 3e-5);
}

/// Passing on differences leaves rounding errors, of less than this share of the flow that matters.
constexpr double kFlowNoise = 1e-9;

class NativeEngine final : public Engine {
 public:
  NativeEngine(DiscountedBounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds),
        region_(bounds.region()),
        all_tuning_(tuning),
        tuning_(tuning.method),
        sweeps_(bounds),
        systems_{LinearSystem(tuning.linear), LinearSystem(tuning.linear)},
        sides_{PolicyIteration(bounds, kLower, tuning.policies, systems_[kLower]),
               PolicyIteration(bounds, kUpper, tuning.policies, systems_[kUpper])},
        flows_{Flow(region_, tuning.flow, systems_[kLower]),
               Flow(region_, tuning.flow, systems_[kUpper])} {}

  Pair solve(const Round& round) override {
    first_new_ = sweeps_.catch_up();
    work_ = 0;
    threads_ = tuning_.threads_for(region_.graph().arc_count(), round.limits);
    is_guess_ = has_flow_ = is_local_ = false;
    flow_scale_ = exit_gap_ > 0 ? std::min(1.0, std::min(gap(), guessed_gap_) / exit_gap_) : 1;
    if (region_.leaves_controls_open())
      return by_policies(round, "the policy leaves controls open");
    if (by_local_sweeps(round) || by_one_pass(round) || by_mixing(round)) return bounds_.at_start();
    if (lacks_range(bounds_)) return by_policies(round, "sweeps leave an infinite bound as it is");
    if (is_slow()) return by_policies(round, "sweeps have been slow");
    if (round.effort == Effort::exact) return by_policies(round, "all digits are wanted");
    return by_sweeps(round) ? bounds_.at_start() : by_policies(round, "sweeps are too slow");
  }

  Prices price(const Round& round) override {
    Prices prices;
    prices.backups = [this] { return bounds_.bellman(); };
    prices.work = work_;
    prices.needs_every_state = std::isinf(bounds_.at_start()[kLower]);
    if (is_local_) {
      reach_.find(region_, sweeps_.critical());
      flows_[kLower].find_within(reach_, sweeps_.critical());
      prices.visited = reach_.members().size();
      for (const StateId state : reach_.exits())
        prices.add(state, flows_[kLower].into(state), gap_at(state));
      return prices;
    }
    // Where controls are open, (L) and (U) go different ways, and the flows of both count.
    const bool both = region_.leaves_controls_open();
    if (!has_flow_) find_flow(kLower, round);
    if (!has_flow_ && both) find_flow(kUpper, round);
    slow_solves_ += flows_[kLower].was_slow() && round.effort == Effort::rough ? 1 : 0;
    const double noise =
        round.effort > Effort::fine
            ? 0
            : kFlowNoise * flow_scale_ / static_cast<double>(region_.state_count());
    const auto inflow = [&](StateId state) {
      return flows_[kLower].into(state) + (both ? flows_[kUpper].into(state) : 0);
    };
    // Without a branch, as members and others are mixed at random.
    exits_.resize(region_.state_count());
    std::size_t exits = 0;
    std::size_t reached = 0;
    for (StateId state = 0; state < exits_.size(); ++state) {
      const std::size_t is_reached = inflow(state) > noise ? 1 : 0;
      exits_[exits] = state;
      exits += is_reached & (region_.contains(state) ? 0U : 1U);
      reached += is_reached;
    }
    prices.visited = reached - exits;
    prices.candidates.reserve(exits);
    for (const StateId state : std::span(exits_.data(), exits))
      prices.add(state, inflow(state), gap_at(state));
    prices.is_dear = solves_everywhere() || lacks_range(bounds_);
    visited_ = prices.visited;
    if (prices.total_score > 0) exit_gap_ = prices.total_score / prices.total_profit;
    return prices;
  }

  std::vector<double> duals() override {
    flows_[kLower].reset();
    flows_[kLower].find(rows_of(kLower), 1e-13, 1, Limits());
    std::vector<double> duals(region_.rows().size());
    for (Region::Index i = 0; i < region_.size(); ++i)
      duals[rows_of(kLower)[i]] = flows_[kLower].into(region_.members()[i].state);
    return duals;
  }

  bool solves_everywhere() const override { return is_slow() || region_.leaves_controls_open(); }

 private:
  using Goal = PolicyIteration::Goal;

  /// While a side is open, a share of the other stands in for it.
  double gap() const {
    const Pair start = bounds_.at_start();
    if (std::isfinite(width(start))) return width(start);
    const double size = std::min(std::abs(start[kLower]), std::abs(start[kUpper]));
    return tuning_.settled_error * (std::isfinite(size) && size > 0 ? size : 1);
  }
  bool is_slow() const { return slow_solves_ >= 2; }

  double error_share(Effort effort) const {
    if (effort == Effort::rough) return tuning_.rough_error;
    if (effort == Effort::fine) return fine_error(region_.size());
    return effort == Effort::settled ? tuning_.settled_error : 0;
  }

  /// After a sweep that moves the bounds by no more than this, they are within the effort's error.
  double small_change(Effort effort) const {
    return error_share(effort) * gap() / (bounds_.at_every_step(1) - 1);
  }

  std::span<const Region::Index> rows_of(int side) const {
    return is_guess_ ? sides_[static_cast<std::size_t>(side)].rows() : sweeps_.critical();
  }

  double gap_at(StateId state) const {
    const double own = is_guess_ ? sides_[kUpper].value(state) - sides_[kLower].value(state)
                                 : width(bounds_.values()[state]);
    return std::isinf(own) ? 1e30 * gap() : own;
  }

  void find_flow(int side, const Round& round) {
    Flow& flow = flows_[static_cast<std::size_t>(side)];
    if (round.effort > Effort::fine) flow.reset();
    // The paper's rule tells scores apart down to a share of 1e-6.
    const double error = round.effort == Effort::rough ? tuning_.rough_error : 1e-6 * flow_scale_;
    const double scale = round.effort == Effort::rough ? flow_scale_ : 1;
    flow.find(rows_of(side), error, round.effort == Effort::exact ? 0 : scale, round.limits);
  }

  /// Backs up the new members, and then only those that the critical controls reach. Once such
  /// rounds have cost as much as a sweep of all members, it is time for one.
  bool by_local_sweeps(const Round& round) {
    const std::size_t at_stake = visited_ + region_.size() - first_new_;
    if (round.effort != Effort::rough || is_slow() || region_.frontier_size() == 0 ||
        lacks_range(bounds_) || tuning_.local_sparsity * at_stake >= region_.size() ||
        local_work_ >= region_.size()) {
      local_work_ = 0;
      return false;
    }
    const double small = small_change(round.effort);
    sweeps_.over_members(first_new_);
    for (int sweeps = 1; sweeps <= 4; ++sweeps) {
      reach_.find(region_, sweeps_.critical());
      const double before = gap();
      if (region_.has_links()) follow_links(bounds_, reach_.exits());
      sweeps_.over(reach_.members());
      local_work_ += reach_.members().size();
      work_ += 2 * reach_.members().size();
      if (sweeps > 1 && before - gap() <= small) break;
    }
    is_local_ = true;
    visited_ = reach_.members().size();
    log_line(round.options, "sweeps on the {} states that the critical controls reach",
             reach_.members().size());
    return true;
  }

  bool by_one_pass(const Round& round) {
    has_cycle_ = has_cycle_ || !components_.find_if_acyclic(region_);
    if (has_cycle_) return false;
    sweeps_.over_states(components_[0].states);
    work_ += 3 * region_.size();  // The search for cycles took two.
    log_line(round.options, "one pass, as there is no cycle");
    return true;
  }

  bool by_mixing(const Round& round) {
    if (region_.frontier_size() > 0 || round.effort != Effort::rough || mixes_slowly_ ||
        region_.model().problem().rates)
      return false;
    const MixingGuess guess = guess_by_mixing(bounds_, round.options.gap, round.where,
                                              all_tuning_.mixing, threads_, round.limits);
    mixes_slowly_ = !guess.meets_target;
    if (guess.meets_target || round.limits.stopped()) bounds_.accept(guess.values, threads_);
    log_line(round.options,
             "modified policy iteration, as there is no frontier: {} after {} policies",
             mixes_slowly_ ? "too slow" : "done", guess.policies);
    return guess.meets_target || round.limits.stopped();
  }

  /// Returns false as soon as their rate shows that they would take too long.
  bool by_sweeps(const Round& round) {
    const std::vector<StateId> frontier = linked_frontier(region_);
    follow_links(bounds_, frontier);
    const double small = small_change(round.effort);
    const double slowest = 1 - 1 / bounds_.at_every_step(1);
    const double most = tuning_.sweeps_a_digit * (1 - std::log10(error_share(round.effort)));
    std::array<double, 3> earlier{};  // The changes of the last sweeps.
    for (std::size_t sweeps = 1; !round.limits.stopped(); ++sweeps) {
      const double before = gap();
      const double largest = sweeps_.over_members();
      work_ += region_.size();
      follow_links(bounds_, frontier);
      const double change = round.effort <= Effort::fine ? before - gap() : largest;
      if (change <= small) {
        log_line(round.options, "sweeps, as they converge fast: {}", sweeps);
        return true;
      }
      const double then = std::exchange(earlier[sweeps % earlier.size()], change);
      const double rate = std::min(slowest, std::cbrt(change / then));
      const double allowed = most - static_cast<double>(sweeps);
      if (sweeps <= earlier.size() || (allowed > 0 && change * std::pow(rate, allowed) <= small))
        continue;
      slow_solves_ += rate > all_tuning_.flow.slow_rate ? 1 : 0;
      log_line(round.options, "{} sweeps, each of which keeps {:.3g} of the last one's change",
               sweeps, rate);
      return false;
    }
    return true;
  }

  Pair by_policies(const Round& round, std::string_view reason) {
    order_components(round);
    const bool steers =
        round.effort == Effort::rough && solves_everywhere() && !lacks_range(bounds_);
    if (!steers) {
      prove(Goal::settle, error_share(round.effort) * gap() / 2, round);
      // A sweep finds the critical controls, and mends what the guess's padding has cost.
      is_guess_ = region_.leaves_controls_open();
      if (!is_guess_) sweeps_.over_members();
      log_policies(round, reason, "proven");
      return bounds_.at_start();
    }
    is_guess_ = true;
    has_flow_ = region_.frontier_size() > 0;
    const double allowed =
        round.options.gap.allowed_width(bounds_.in_model_sign(bounds_.at_start()));
    const double error =
        tuning_.steer_error * (has_flow_ ? std::min(gap(), guessed_gap_) : allowed);
    on_both_sides([&](int side, PolicyIteration& iteration) {
      iteration.solve(components_, Goal::steer, error, round.limits);
      if (has_flow_ && (side == kLower || region_.leaves_controls_open())) find_flow(side, round);
    });
    const Pair guessed =
        tighter(bounds_.at_start(), Pair{sides_[kLower].at_start(), sides_[kUpper].at_start()});
    guessed_gap_ = std::abs(width(guessed));
    const double room =
        round.options.gap.allowed_width(bounds_.in_model_sign(guessed)) - guessed_gap_;
    const bool is_due = region_.size() >= next_proof_ || round.limits.stopped();
    log_policies(round, reason,
                 room > 0 ? "promising"
                 : is_due ? "due for a proof"
                          : "only steering");
    // Each side may lose twice its error.
    if (room > 0)
      prove(Goal::prove, std::max(room / 5, tuning_.settled_error * guessed_gap_), round);
    if (!(room > 0) && is_due) prove(Goal::record, tuning_.rough_error * guessed_gap_ / 2, round);
    return Pair{guessed[kLower], guessed[kLower] + guessed_gap_};
  }

  /// A search for components does not pay while one of them is known to hold most states.
  void order_components(const Round& round) {
    if (2 * largest_component_ > searched_size_ &&
        region_.size() < tuning_.factor_between_proofs * searched_size_)
      return components_.take_as_one(region_);
    components_.find(region_);
    searched_size_ = region_.size();
    largest_component_ = components_.largest();
    log_line(round.options, "parts in topological order: {}; the largest component has {} states",
             components_.size(), largest_component_);
  }

  void prove(Goal goal, double error, const Round& round) {
    on_both_sides([&](int /*side*/, PolicyIteration& iteration) {
      iteration.solve(components_, goal, error, round.limits);
    });
    std::vector<Pair> guess;
    guess.reserve(region_.size());
    for (const Region::Member& member : region_.members())
      guess.push_back(Pair{sides_[kLower].guess(member.state), sides_[kUpper].guess(member.state)});
    bounds_.accept(guess, threads_);
    next_proof_ = tuning_.factor_between_proofs * region_.size();
  }

  template <class Work>
  void on_both_sides(Work work) {
    if (region_.frontier_size() == 0 && !region_.leaves_controls_open()) {
      // (L) and (U) are one program, so only the padding is left for the second.
      work(kLower, sides_[kLower]);
      sides_[kUpper].start_from(sides_[kLower]);
      return work(kUpper, sides_[kUpper]);
    }
    threads_.side_by_side([&] { work(kLower, sides_[kLower]); },
                          [&] { work(kUpper, sides_[kUpper]); });
    work_ += std::max(sides_[kLower].work(), sides_[kUpper].work());
  }

  void log_policies(const Round& round, std::string_view reason, std::string_view outcome) const {
    log_line(round.options, "policy iteration, as {}: {} solves for (L) and {} for (U){}; {}",
             reason, sides_[kLower].policies(), sides_[kUpper].policies(),
             threads_.count() > 1 ? ", on two threads" : "", outcome);
  }

  DiscountedBounds& bounds_;
  const Region& region_;
  const SearchTuning& all_tuning_;
  const MethodTuning& tuning_;
  Sweeps sweeps_;
  Components components_;
  Reach reach_;
  LargeVector<StateId> exits_;           // Scratch for `price`.
  std::array<LinearSystem, 2> systems_;  // By side, as are the next two.
  std::array<PolicyIteration, 2> sides_;
  std::array<Flow, 2> flows_;

  // What has been measured. A region only grows, so it stays true.
  bool has_cycle_ = false;
  bool mixes_slowly_ = false;
  int slow_solves_ = 0;
  std::size_t searched_size_ = 0;
  std::size_t largest_component_ = 0;

  // Of the last solve.
  Threads threads_;
  Region::Index first_new_ = 0;
  std::size_t work_ = 0;
  bool is_guess_ = false;  // Whether its controls and its frontier's values are in `sides_`.
  bool has_flow_ = false;
  bool is_local_ = false;
  std::size_t visited_ = 0;
  double exit_gap_ = 0;    // The mean gap where the flow leaves.
  double flow_scale_ = 1;  // About the share of the flow that does.
  double guessed_gap_ = kInfinity;

  std::size_t local_work_ = 0;  // Backups since the last sweep of all members.
  std::size_t next_proof_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_native_engine(DiscountedBounds& bounds, const SearchTuning& tuning) {
  return std::make_unique<NativeEngine>(bounds, tuning);
}

}  // namespace localmdp
