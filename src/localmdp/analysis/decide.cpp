#include "localmdp/analysis/decide.hpp"

#include <algorithm>

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/joint_run.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// Bounds for each control, as costs.
using Costs = std::vector<Interval>;

class Decider {
 public:
  Decider(Model& model, const Options& options, bool once, Probe& probe)
      : model_(model),
        determinism_(model, Optimal{}),
        sense_(model.problem().sense),
        once_(once || !is_stationary(model.problem())),
        run_(determinism_.model(), options, probe,
             model.problem().lyapunov ? Setup::for_table() : Setup()) {
    require_one_start(model, "a decision");
    if (once) proven().once_values();  // It may refuse, and should before any work.
    if (!options.on_progress) return;
    run_.on_progress = [this, &options](const Progress& progress) {
      if (progress.subject != "optimal" || proven().is_prefix_independent())
        return options.on_progress(progress);
      const Costs costs = first_costs();
      for (std::size_t u = 0; u < costs.size(); ++u) {
        options.on_progress(
            {as_costs(costs[u], sense_), progress.states, progress.seconds, "control " + name(u)});
      }
    };
  }

  Decision decide() {
    Decision decision;
    decision.most_loss = kInfinity;
    decision.status = refine_optimum();
    if (optimal().contains(optimal().root())) {
      if (!once_) decision.status = race(decision.status);
      conclude(once_ ? first_costs() : fixed_costs(), decision);
    }
    determinism_.confirm(run_.options().stop, run_.options().time_limit);
    run_.submit_to_probe();
    run_.used().add_to(decision);
    add_outlook(decision);
    decision.states = run_.states();
    return decision;
  }

 private:
  const Bounds& proven() const { return run_.proven(JointRun::kOptimal); }
  const Region& optimal() const { return proven().region(); }

  void add_outlook(Decision& decision) const {
    run_.outlook(JointRun::kOptimal, decision.status).add_to(decision);
    for (std::size_t u = 0; u < raced_ && !decision.advice; ++u)
      decision.advice = run_.outlook(1 + u, decision.status).advice;
  }

  /// The position of the control that `solve` takes.
  std::size_t advised() const {
    return run_.solver(JointRun::kOptimal).advised_row(optimal().member_of(optimal().root())) -
           start().first_row;
  }

  /// The control to recommend, and then those that may do better.
  std::vector<std::size_t> contenders(const Costs& costs) const {
    const auto safest = std::ranges::min_element(costs, {}, &Interval::upper);
    const std::size_t best =
        proven().is_of_one_policy() ? advised() : static_cast<std::size_t>(safest - costs.begin());
    std::vector<std::size_t> running{best};
    for (std::size_t u = 0; u < costs.size(); ++u) {
      if (u != best && costs[u].lower < costs[best].upper) running.push_back(u);
    }
    return running;
  }

  const Region::Member& start() const { return optimal().member_at(optimal().root()); }
  std::string name(std::size_t u) const {
    const auto control = optimal().control(start().first_row + static_cast<Region::Index>(u));
    if (control) return model_.control_name(*control);
    throw Error("state " + quoted_state(model_, model_.problem().start) +
                " has no control, so there is nothing to decide");
  }

  /// What the run for J* alone says of each control.
  Costs first_costs() const {
    return once_ ? proven().once_values() : proven().fixed_values(advised());
  }

  Costs fixed_costs() const {
    Costs costs = first_costs();
    for (std::size_t u = 0; u < raced_; ++u) {
      const Interval own = as_costs(run_.bounds(1 + u), sense_);
      costs[u] = intersection(costs[u], own);
    }
    return costs;
  }

  /// A control that is best when taken once is optimal, so J* alone may settle the question.
  Status refine_optimum() {
    for (;;) {
      if (const auto limit = run_.refine(JointRun::kOptimal)) return *limit;
      if (const auto finished = run_.finished(JointRun::kOptimal)) return *finished;
      if (!proven().is_prefix_independent() && optimal().contains(optimal().root()) &&
          contenders(first_costs()).size() == 1)
        return Status::gap_reached;
    }
  }

  /// Refines each contender's own value, unless a limit was met `so_far`.
  Status race(Status so_far) {
    // Hints say nothing of a fixed control. So an average closes only with the states, or with both
    // promises about a core.
    const bool has_end = optimal().frontier_size() == 0 || model_.is_finite() ||
                         (model_.problem().lyapunov && model_.problem().cost_floor);
    if (so_far == Status::needs_promise || so_far == Status::infinite ||
        (proven().is_of_one_policy() && !has_end))
      return so_far;
    raced_ = start().end_row - start().first_row;
    const bool small = optimal().frontier_size() == 0 && !run_.graph().hints().has_merges() &&
                       run_.solver(JointRun::kOptimal).is_small();
    for (std::size_t u = 0; u < raced_; ++u) {
      const std::size_t value = run_.add(FixedControl{name(u)}, "control " + name(u));
      if (small) run_.solve_whole(value);
    }
    if (is_limit(so_far)) return so_far;
    for (;;) {
      const Costs costs = fixed_costs();
      std::vector<std::size_t> running = contenders(costs);
      if (running.size() == 1) return Status::gap_reached;
      for (std::size_t& u : running) ++u;  // From controls to the run's values.
      const auto open_width = [&](std::size_t value) {
        return run_.finished(value) ? -1 : run_.bounds(value).width();
      };
      const std::size_t widest = *std::ranges::max_element(running, {}, open_width);
      if (run_.finished(widest)) return run_.outcome(running);
      if (const auto limit = run_.refine(widest)) return *limit;
    }
  }

  void conclude(const Costs& costs, Decision& decision) const {
    const std::vector<std::size_t> running = contenders(costs);
    const std::size_t best = running.front();
    decision.control = name(best);
    decision.proven = running.size() == 1;
    decision.most_loss = 0;
    for (std::size_t u = 0; u < costs.size(); ++u) {
      decision.controls.push_back(
          {name(u), as_costs(costs[u], sense_), std::ranges::find(running, u) == running.end()});
      if (u != best)
        decision.most_loss =
            std::max(decision.most_loss, loss(costs[best], costs[u], Sense::minimize).upper);
    }
    if (decision.proven && decision.status != Status::infinite)
      decision.status = Status::gap_reached;
  }

  Model& model_;
  DeterminismCheck determinism_;
  Sense sense_;
  bool once_;
  JointRun run_;
  std::size_t raced_ = 0;  // The controls that have a value of their own in the run.
};

Decision find_decision(Model& model, const Options& options, bool once) {
  return with_promises(model, {.fixes_controls = !once}, options,
                       [once](Model& asked, const Derivation& /*derived*/, const Options& left,
                              Probe& probe) { return Decider(asked, left, once, probe).decide(); });
}

}  // namespace

Decision decide(Model& model, const Options& options) {
  return find_decision(model, options, false);
}

Decision decide_once(Model& model, const Options& options) {
  return find_decision(model, options, true);
}

}  // namespace localmdp
