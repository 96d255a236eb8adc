#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/options.hpp"
#include "localmdp/solver/pricing.hpp"
#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The column generation of Section 5, on one value of a model. Runs continue one another.
class Solver {
 public:
  explicit Solver(Model& model, const Query& query = Optimal{}, Setup setup = {})
      : region_(model, query, setup) {}
  Solver(const std::shared_ptr<Graph>& graph, const Query& query, Setup setup = {})
      : region_(graph, query, setup) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// Adds states until the gap or a limit is met. Reports progress after each round.
  Result run(const Options& options);

  /// Adds every state that can be reached, and meets the gap at each.
  Result run_everywhere(const Options& options);
  /// Brings the bounds of all members near to what Ŝ allows, and not only those that matter at i0.
  void settle(const Options& options);

  /// Adds these states to Ŝ, as diving and the H-neighborhood do.
  void include(std::span<const StateKey> states);
  /// The same for states of its graph. Returns false at a limit.
  bool include(std::span<const StateId> states, Limits& limits);
  /// Puts a state on the frontier, unless it has been met.
  void meet(StateView state) { region_.intern(state); }
  /// Puts the successors of all of the members' controls on the frontier, and returns that.
  std::vector<StateId> meet_all_successors();
  /// Makes another state i0. What is known stays: a warm start.
  void move_to(StateView state);
  /// Drops all but the `count` states that matter most at i0.
  void shrink_to(std::size_t count);

  /// Takes over what the bounds on J* say of this value. Both must be on one graph.
  void learn_from(const Region& optimal, double most_loss);

  /// Solves (L) and (U) on Ŝ as it is, as exactly as doubles allow.
  Interval solve_region(EngineKind kind);

  /// The same after adding every state that can be reached.
  void solve_whole(EngineKind kind);

  /// At i0, as Result::bounds.
  Interval bounds() const;
  std::vector<std::string> trusted() const;

  const Region& region() const { return region_; }
  std::vector<StateId> frontier() const;
  /// Ŝ, in the order in which it grew.
  std::vector<StateKey> region_states() const;
  /// How often a state was added, counting those that were dropped since.
  std::size_t generated() const { return region_.size() + dropped_; }
  /// The same, since i0 was last set.
  std::size_t generated_here() const { return generated() - inherited_; }

  /// What the caller will take for the result, if a run ends now. Runs leave that much of each
  /// limit.
  std::function<Reserve()> epilogue;

 private:
  Engine& engine(EngineKind kind);
  Result guarded(const Options& options, Status (Solver::*work)(const Options&, Limits&));
  Status generate_all(const Options& options, Limits& limits);
  Status meet_gap_everywhere(const Options& options, const Limits& limits);
  bool has_started() const;
  std::vector<StateId> missing_starts() const;
  std::optional<Status> why_exact_falls_short(const Gap& target, const Prices& prices) const;
  Status generate(const Options& options, Limits& limits);
  std::optional<Status> solve_round(Effort effort, const Options& options, const Limits& limits);
  void grow(Prices& prices, const Options& options, Limits& limits);
  bool runs_out_of_states(const Prices& prices);
  bool add(std::span<const StateId> states, std::size_t max_states, Limits& limits);

  Region region_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Engine> (*make_engine_)(Region&) = nullptr;  // What made it.
  std::size_t last_frontier_size_ = 0;
  std::size_t dropped_ = 0;
  std::size_t inherited_ = 0;  // generated(), when i0 was last set.
};

/// The status of a run that has these bounds on this region, if that is all it was asked for.
std::optional<Status> goal_met(const Gap& gap, Interval bounds, const Region& region);

/// Bounds that enclose 0, and that rounding keeps apart, count as near it up to this width.
double width_near_zero(const Region& region);

/// The status of a run whose bounds only rounding keeps apart.
Status out_of_precision(const Gap& gap, Interval bounds, const Region& region);

}  // namespace localmdp
