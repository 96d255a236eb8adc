#include "localmdp/analysis/solve.hpp"

#include <algorithm>
#include <memory>

#include "localmdp/analysis/box/questions.hpp"
#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {
namespace {

/// `is_to_be_whole` if the run will add every state, so that links could save none.
Setup setup_for_table(const Problem& problem, bool is_to_be_whole) {
  if (traces_hints(problem) && !problem.lyapunov) return {};
  Setup setup = Setup::for_table();
  if (is_to_be_whole) setup.unused_below = {{Promise::Kind::like}, {Promise::Kind::marginals}};
  return setup;
}

bool has_limit(const Options& options) {
  const Options none;
  return options.max_states != none.max_states || options.time_limit != none.time_limit ||
         options.max_memory != none.max_memory;
}

class TableRun {
 public:
  TableRun(Model& model, const Options& options, bool is_to_be_whole)
      : options_(options),
        determinism_(model, Optimal{}),
        solver_(Region(determinism_.model(), Optimal{},
                       setup_for_table(model.problem(), is_to_be_whole)),
                tuning_of(options).search) {
    solver_.epilogue = [this] { return solver_.method().cost_of_table(rehearsal_); };
  }

  Solver& solver() { return solver_; }

  /// With the time that is left.
  Options options() const { return left_of(options_, clock_.seconds()); }

  /// Each upper bound either holds for every policy, or is at least what the control that supports
  /// it gives with the upper bounds of its successors. So they all hold for the table of those
  /// controls.
  Solution conclude(Status status, Probe& probe) {
    const Region& region = solver_.region();
    determinism_.confirm(options_.stop, options().time_limit);
    probe.examine(solver_.proven(), solver_.proven().used(), region.size());
    auto [table, whole, has_all_steps] = solver_.table(status, options());
    if (!has_all_steps) status = std::max(status, Status::memory_limit);
    Solution solution{solver_.bounds(), std::move(table), whole, region.size(), status};
    solver_.proven().used().add_to(solution);
    const auto [by_state, at_start] = solver_.proven().upper_needs_hint();
    solution.bounds_table = has_all_steps && !at_start;
    if (solution.bounds_table) take_out_hints(solution.table, by_state);
    solution.whole = solution.whole && solution.bounds_table;
    solver_.outlook(status).add_to(solution);
    return solution;
  }

 private:
  /// A row that is not reached from the start may still rest on a hint, which speaks of J* alone.
  void take_out_hints(std::vector<TableRow>& table, const std::vector<bool>& needs_hint) const {
    const Bounds& bounds = solver_.proven();
    if (std::ranges::count(needs_hint, true) == 0) return;
    for (TableRow& row : table) {
      if (const StateId state = solver_.region().graph().intern(row.state); needs_hint[state])
        row.bounds = bounds.reported(Pair{bounds.at(state)[kLower], bounds.outside()[kUpper]});
    }
  }

  StopSignal clock_;
  Options options_;
  DeterminismCheck determinism_;
  Solver solver_;
  Rehearsal rehearsal_;
};

Solution solve_at_start(Model& model, const Options& options, Probe& probe) {
  TableRun run(model, options, false);
  const Status status = run.solver().run(options).status;
  // The run has looked after the states that matter at the start. Where it is cheap, do the rest.
  if (!is_limit(status) && run.solver().is_small()) run.solver().settle(run.options());
  return run.conclude(status, probe);
}

Solution solve_everywhere(Model& model, const Options& options, std::span<const StateKey> also_from,
                          Probe& probe) {
  const bool is_to_be_whole = model.is_finite() && !has_limit(options);
  TableRun run(model, options, is_to_be_whole);
  for (const StateKey& state : also_from)
    run.solver().proven().cover(run.solver().region().graph().intern(state));
  if (!is_to_be_whole) {
    // If a limit ends the rest, the table is at least good at the start. A long search would only
    // delay the table of a finite model.
    constexpr std::size_t kFirstStatesOfFiniteModel = 1000;
    if (model.is_finite()) run.solver().pause_at = kFirstStatesOfFiniteModel;
    const Status near_start = run.solver().run(options).status;
    if (is_limit(near_start) && !run.solver().is_paused()) return run.conclude(near_start, probe);
  }
  return run.conclude(run.solver().run_everywhere(run.options()).status, probe);
}

template <class Solve>
Solution with_fact(Model& model, const Options& options, bool is_for_all, Solve solve) {
  return with_promises(
      model, {}, options, {Optimal{}, 1, true},
      [&](BoxSearch& search) { return solve_on_box(search, is_for_all); },
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        Solution solution = solve(asked, left, probe);
        solution.kept_fact = derived.kept_fact();
        return solution;
      });
}

}  // namespace

Solution solve(Model& model, const Options& options) {
  return with_fact(model, options, false, solve_at_start);
}

Solution solve_all(Model& model, Options options, std::span<const StateKey> also_from) {
  if (!also_from.empty()) options.search = SearchKind::local;
  return with_fact(model, options, true, [&](Model& asked, Options left, Probe& probe) {
    if (!model.is_finite() && options.max_states == SIZE_MAX)
      left.max_states = kMostStatesOfEndlessModel;
    return solve_everywhere(asked, left, also_from, probe);
  });
}

Policy lyapunov_policy(Model& model, const Solution& solution) {
  return solution.kept_fact ? keeping_policy(model, *solution.kept_fact) : lyapunov_policy(model);
}

Policy table_policy(const std::vector<TableRow>& table) {
  const auto states = std::make_shared<StateTable>();
  const auto controls = std::make_shared<std::vector<std::string>>();
  const auto key_of = [](std::size_t step, StateView state) {
    return std::to_string(step).append(" ").append(state);
  };
  for (const TableRow& row : table) {
    if (states->intern(row.step ? key_of(*row.step, row.state) : row.state) == controls->size())
      controls->push_back(row.control);
  }
  const auto look_up = [states, controls](StateView key) {
    const auto row = states->find(key);
    return row ? Mix{{1, (*controls)[*row]}} : Mix();
  };
  const auto list = [states] {
    std::vector<StateKey> keys(states->size());
    for (StateId row = 0; row < keys.size(); ++row) keys[row] = states->key(row);
    return std::optional(std::move(keys));
  };
  if (table.empty() || !table.front().step)
    return with_listed_states(mixed_policy("the table", look_up), list);
  return by_step("the table",
                 [=](std::size_t step, StateView state) { return look_up(key_of(step, state)); });
}

}  // namespace localmdp
