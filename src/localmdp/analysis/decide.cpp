#include "localmdp/analysis/decide.hpp"

#include <algorithm>

#include "localmdp/analysis/joint_run.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/mdp/witness.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// Bounds for each control, as costs.
using Costs = std::vector<Interval>;

/// That control, and those that may do better.
std::vector<std::size_t> contenders(const Costs& costs, std::size_t best) {
  std::vector<std::size_t> running{best};
  for (std::size_t u = 0; u < costs.size(); ++u) {
    if (u != best && costs[u].lower < costs[best].upper) running.push_back(u);
  }
  return running;
}

/// The same for the one with the best proven value.
std::vector<std::size_t> contenders(const Costs& costs) {
  return contenders(costs,
                    static_cast<std::size_t>(std::ranges::min_element(costs, {}, &Interval::upper) -
                                             costs.begin()));
}

class Decider {
 public:
  Decider(Model& model, const Options& options, bool once, Probe& probe)
      : model_(model),
        witness_(model, Optimal{}),
        sense_(model.problem().sense),
        once_(once || model.problem().horizon > 0),
        run_(witness_.model(), options, probe) {
    require_one_start(model, "a decision");
    if (once && is_average(model.problem()))
      throw Error(
          "under the average, 'once' is refused: one use of a control need not change the value");
    if (!options.on_progress) return;
    run_.on_progress = [this, &options](const Progress& progress) {
      if (progress.subject != "optimal" || optimal().is_average())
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
    witness_.confirm(run_.options().stop, run_.options().time_limit);
    run_.submit_to_probe();
    decision.trusted = run_.trusted();
    add_outlook(decision);
    decision.states = run_.states();
    return decision;
  }

 private:
  const Region& optimal() const { return run_.region(JointRun::kOptimal); }

  void add_outlook(Decision& decision) const {
    run_.outlook(JointRun::kOptimal, decision.status).add_to(decision);
    for (std::size_t u = 0; u < raced_ && !decision.advice; ++u)
      decision.advice = run_.outlook(1 + u, decision.status).advice;
  }

  /// Under the average or the total: the position of the control that `solve` takes.
  std::size_t advised() const {
    return run_.solver(JointRun::kOptimal).advised_row(optimal().member_of(optimal().root())) -
           start().first_row;
  }

  /// No control does better than J*, and the table's does no worse than the table.
  Costs average_costs() const {
    const Bounds& proven = run_.proven(JointRun::kOptimal);
    const Interval best = proven.reported_costs(proven.at_start());
    Costs costs(start().end_row - start().first_row,
                {best.lower, proven.reported_costs(proven.outside()).upper});
    if (costs.size() == 1 || !proven.upper_needs_hint().at_start)
      costs[advised()].upper = best.upper;
    return costs;
  }

  /// Taken at every visit, a control does no better than taken once. It may go round for ever,
  /// unless it is the table's, or all others are proven to lose.
  Costs total_costs(Costs costs) const {
    const Bounds& proven = run_.proven(JointRun::kOptimal);
    const bool is_optimal =
        proven.is_proven_best(start(), start().first_row + static_cast<Region::Index>(advised()));
    for (std::size_t u = 0; u < costs.size(); ++u) {
      const bool is_bounded = u == advised() && (is_optimal || !proven.upper_needs_hint().at_start);
      costs[u].upper =
          proven.reported_costs(is_bounded ? proven.at_start() : proven.outside()).upper;
    }
    return costs;
  }

  const Region::Member& start() const { return optimal().member_at(optimal().root()); }
  Costs once_costs() const { return run_.proven(JointRun::kOptimal).one_step_values(start()); }

  /// A control without a rate is never left, even if it is taken only once.
  Costs with_rests(Costs costs) const {
    for (Region::Index row = start().first_row; row < start().end_row; ++row) {
      if (run_.graph().rests(row))
        costs[row - start().first_row] = run_.proven(JointRun::kOptimal).value_of_resting(row);
    }
    return costs;
  }

  std::string name(std::size_t u) const {
    const auto control = optimal().control(start().first_row + static_cast<Region::Index>(u));
    if (control) return model_.control_name(*control);
    throw Error("state " + quoted_state(model_, model_.problem().start) +
                " has no control, so there is nothing to decide");
  }

  /// What the run for J* alone says of each control.
  Costs first_costs() const {
    if (optimal().is_average()) return average_costs();
    Costs costs = once_costs();
    if (once_) return with_rests(std::move(costs));
    if (optimal().is_total()) return total_costs(std::move(costs));
    const Interval best = as_costs(run_.bounds(JointRun::kOptimal), sense_);
    const std::vector<std::size_t> running = contenders(costs);
    for (std::size_t u = 0; u < costs.size(); ++u) {
      if (running.size() == 1 && u == running.front()) continue;
      costs[u].upper = fixed_at_most(costs[u], best, run_.proven(JointRun::kOptimal).criterion());
    }
    return costs;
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
      if (!optimal().is_average() && optimal().contains(optimal().root()) &&
          !optimal().is_total() && contenders(once_costs()).size() == 1) {
        return Status::gap_reached;
      }
      if (optimal().is_total() && optimal().contains(optimal().root()) &&
          contenders(first_costs(), advised()).size() == 1) {
        return Status::gap_reached;
      }
    }
  }

  /// Refines each contender's own value, unless a limit was met `so_far`.
  Status race(Status so_far) {
    // Hints say nothing of a fixed control, and without them an average closes only with the
    // states.
    const bool has_end = optimal().frontier_size() == 0 || model_.is_finite();
    if (so_far == Status::needs_promise || so_far == Status::infinite ||
        (optimal().is_undiscounted() && !has_end))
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
      std::vector<std::size_t> running =
          optimal().is_total() ? contenders(costs, advised()) : contenders(costs);
      if (running.size() == 1) return Status::gap_reached;
      for (std::size_t& u : running) ++u;  // From controls to the run's values.
      const auto open_width = [&](std::size_t value) {
        return run_.finished(value) ? -1 : run_.bounds(value).width();
      };
      const std::size_t widest = *std::ranges::max_element(running, {}, open_width);
      if (run_.finished(widest)) return run_.outcome(running);
      if (const auto limit = take_turn(widest)) return *limit;
    }
  }

  /// Only J* gains from all hints, so with them it is kept ahead of the value that learns from it.
  std::optional<Status> take_turn(std::size_t value) {
    const double before = run_.bounds(JointRun::kOptimal).width();
    if (optimum_gains_ && optimal().is_discounted() && run_.graph().hints().has_any() &&
        before > tuning_of(run_.options()).turns.optimum_lead * run_.bounds(value).width()) {
      if (const auto limit = run_.refine(JointRun::kOptimal)) return limit;
      optimum_gains_ = run_.bounds(JointRun::kOptimal).width() < before;
    }
    return run_.refine(value);
  }

  void conclude(const Costs& costs, Decision& decision) const {
    const std::vector<std::size_t> running =
        optimal().is_undiscounted() ? contenders(costs, advised()) : contenders(costs);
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
  Witness witness_;
  Sense sense_;
  bool once_;
  JointRun run_;
  bool optimum_gains_ = true;
  std::size_t raced_ = 0;  // The controls that have a value of their own in the run.
};

}  // namespace

Decision decide(Model& model, const Options& options) {
  return with_probe(model, options, [](Model& asked, const Options& left, Probe& probe) {
    return Decider(asked, left, false, probe).decide();
  });
}

Decision decide_once(Model& model, const Options& options) {
  return with_probe(model, options, [](Model& asked, const Options& left, Probe& probe) {
    return Decider(asked, left, true, probe).decide();
  });
}

}  // namespace localmdp
