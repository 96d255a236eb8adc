#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/options/options.hpp"
#include "localmdp/solver/advice.hpp"
#include "localmdp/solver/method.hpp"

namespace localmdp {

/// The column generation of Section 5, on one value of a model. Runs continue one another.
class Solver {
 public:
  explicit Solver(Region region, const SearchTuning& tuning = {})
      : tuning_(tuning), method_(method_for(std::move(region), tuning_)) {}
  explicit Solver(Model& model, const Query& query = Optimal{}, const SearchTuning& tuning = {})
      : Solver(Region(model, query, {}), tuning) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// Adds states until the gap or a limit is met. Reports progress after each round.
  Result run(const Options& options);
  /// Adds every state that can be reached, and meets the gap at each.
  Result run_everywhere(const Options& options);
  /// Brings the bounds of all members near to what Ŝ allows, and not only those that matter at i0.
  /// At a limit, it leaves them as far as they have come.
  void settle(const Options& options);
  /// Solves (L) and (U) on Ŝ as it is, as exactly as doubles allow.
  Interval solve_region(EngineKind kind);
  /// One round on Ŝ as it is, which has members.
  void solve_once(const Round& round) { method_->engine(round.options.engine).solve(round); }
  /// As `solve_region`, after adding every state that can be reached.
  void solve_whole(EngineKind kind);

  /// Adds these states to Ŝ, as diving and the H-neighborhood do.
  void include(std::span<const StateKey> states);
  /// Adds these states of its graph. Returns false at a limit.
  bool include(std::span<const StateId> states, Limits& limits);
  /// Makes another state i0. What is known stays: a warm start.
  void move_to(StateView state);
  /// As Bounds::learn_from.
  void learn_from(const Solver& optimal);
  /// Drops all but the `count` states that matter most at i0.
  void shrink_to(std::size_t count);

  const Method& method() const { return *method_; }
  Bounds& proven() { return method_->bounds(); }
  const Bounds& proven() const { return method_->bounds(); }
  const Region& region() const { return proven().region(); }
  /// At i0, as Result::bounds.
  Interval bounds() const { return proven().reported(proven().at_start()); }
  /// For a run that has ended so. It may solve a truncated model.
  Outlook outlook(Status status) const;
  /// As Method::table, for a run that has ended so.
  Tabulated table(Status status, const Options& options) const {
    return method_->table(members_for_guess(status), options);
  }
  /// As Method::advised_row, with a guess that is cheap.
  Region::Index advised_row(Region::Index member) const {
    return method_->advised_row(member, members_for_guess(Status::time_limit));
  }
  /// Ŝ, in the order in which it grew.
  std::vector<StateKey> region_states() const;
  /// Whether the graph is so small that it costs nothing to solve it exactly.
  bool is_small() const { return region().graph().arc_count() <= tuning_.loop.arcs_solved_exactly; }
  /// As Engine::solves_everywhere.
  bool solves_everywhere() const {
    return method_->last_engine() != nullptr && method_->last_engine()->solves_everywhere();
  }
  /// How often a state was added, counting those that were dropped since.
  std::size_t generated() const { return region().size() + dropped_; }
  /// How often a state was added since i0 was last set.
  std::size_t generated_here() const { return generated() - inherited_; }

  /// What the caller will take for the result, if a run ends now. Runs leave that much of each
  /// limit.
  std::function<Reserve()> epilogue;
  /// A run that has grown to so many members returns as at a limit on states, but is only paused.
  std::size_t pause_at = SIZE_MAX;
  bool is_paused() const { return is_paused_; }

 private:
  /// A solve that has missed the gap.
  struct Miss {
    const Round& round;
    Limits& limits;
    bool has_gained;  ///< Whether it has halved the gap.
    Prices prices{};
  };
  /// What follows it: the end of the run, a finer solve of the same region, or else a usual one.
  struct Next {
    std::optional<Status> end{};
    std::optional<Effort> finer{};
  };

  Next go_on(Miss miss);
  // The rungs of its ladder. Each says what follows if its remedy is the one that is lacking.
  std::optional<Next> add_starts(Miss& miss);
  std::optional<Next> add_blindly(Miss& miss);
  std::optional<Next> end_short(Miss& miss);
  std::optional<Next> solve_more_finely(Miss& miss);
  Next add_by_prices(Miss& miss);

  Result guarded(const Options& options, Status (Solver::*work)(const Options&, Limits&));
  Reserve reserve(const Options& options) const;
  Status generate(const Options& options, Limits& limits);
  Status generate_all(const Options& options, Limits& limits);
  Status solve_all_members(const Options& options, Limits& limits);
  Effort least_effort() const;
  std::vector<StateId> missing_starts() const;
  std::optional<Status> solve_round(const Round& round);
  void report_stall(const Options& options, bool is_last);
  void report_stall_if_due(const Options& options);
  Status give_up(const Options& options, Limits& limits);
  bool explains_gap(const Prices& prices) const;
  bool is_rounding() const;
  bool is_full(const Miss& miss) const { return region().size() >= miss.round.options.max_states; }
  std::optional<double> settled_guess(Status status) const;
  std::size_t members_for_guess(Status status) const;
  bool has_solved_start() const;
  bool may_give_up(const Options& options) const;
  std::optional<BlindExpansion::Takes> must_grow_blindly(const Round& round, const Prices& prices);
  std::optional<Status> leap(BlindExpansion::Takes takes, std::size_t quota, const Options& options,
                             Limits& limits);
  bool add_all(const Options& options, Limits& limits);
  void grow(Prices& prices, const Options& options, Limits& limits);
  bool add(std::span<const StateId> states, std::size_t max_states, Limits& limits);

  SearchTuning tuning_;
  std::unique_ptr<Method> method_;
  std::optional<Expansion> expansion_;
  std::optional<BlindExpansion> blind_{std::in_place, proven(), tuning_.blind,
                                       method_->solves_in_part()};
  std::size_t solved_ = 0;      // The members at the last solve.
  std::size_t stalled_at_ = 0;  // The members at the last report of a stall.
  bool is_proven_to_end_ = false;
  bool has_given_up_ = false;
  bool is_paused_ = false;
  Pair expected_{};                     // At the start, as Engine::solve has returned it.
  double borrowed_lower_ = -kInfinity;  // At the start, as `learn_from` has last raised it.
  std::size_t dropped_ = 0;
  std::size_t inherited_ = 0;  // generated(), when i0 was last set.
};

}  // namespace localmdp
