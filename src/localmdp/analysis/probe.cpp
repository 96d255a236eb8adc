#include "localmdp/analysis/probe.hpp"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/breach.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/search/solver.hpp"
#include "localmdp/solver/log.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// J* on a copy of the states that a run has explored near its start, and on some more. It makes no
/// use of merges, so that they are tested too.
class Sounding {
 public:
  Sounding(const Bounds& run, const Options& options)
      : run_(run),
        options_(options),
        limits_(options),
        most_(most_states(run.region(), tuning_of(options).probe)),
        solver_(copy_of_run(), tuning_of(options).search) {}

  const Region& region() const { return solver_.region(); }
  bool is_stopped() const { return limits_.stopped().has_value(); }

  /// Returns how many states it has added to those of the run, which are at most `room`.
  std::size_t explore(std::size_t room) {
    const Graph& graph = region().graph();
    const std::size_t copied = graph.explored();
    try {
      add_nearest(std::min(room, most_));
    } catch (const FalsePromise&) {
      throw;
    } catch (const std::exception& error) {
      // The question never needed that state, where a cost may well be too large for a double.
      log_line(options_, "the probe explores no further: {}", error.what());
    }
    return graph.explored() - copied;
  }

  /// Throws FalsePromise if the bounds then contradict a hint, or those of the run.
  void tighten() {
    // Only discounted bounds can show a difference between two states, and they need all digits.
    const Interval run = as_interval(run_.at_start());
    const Options aim{.gap = std::isinf(run.width()) ? Gap() : Gap{1e-9, run.width()}};
    solver_.solve_once(
        {region().is_undiscounted() ? Effort::settled : Effort::exact, aim, limits_});
    const Bounds& own = solver_.proven();
    own.check_promises();
    if (own.staged() != nullptr) check_each_step();
    if (!is_of_optimum()) return;
    own.checked(region().root(), tighter(own.at_start(), run_.at_start()));
    for (StateId state = 0; state < renamed_.size(); ++state) {
      if (const StateId same = renamed_[state]; region().has_met(same))
        own.checked(same, tighter(own.at(same), run_.at(state)));
    }
  }

  /// Where the bounds could not have shown a hint to be false: a guess that does.
  std::optional<Breach> doubt() const {
    const Pair own = solver_.proven().at_start();
    const Pair run = run_.at_start();
    const bool confirms = own[kLower] >= run[kLower] && own[kUpper] <= run[kUpper];
    if (region().has_horizon() ||
        (std::isfinite(width(own)) && (confirms || !region().is_average())))
      return std::nullopt;
    auto breach = find_breach(region(), is_lopsided_ && std::isinf(width(run)),
                              tuning_of(options_).search.linear, limits_);
    // The guess says nothing if the run has found a better policy further out.
    if (breach && is_of_optimum() && region().is_undiscounted() &&
        breach->value > run[kUpper] + 0.01 * std::abs(run[kUpper]) &&
        !run_.upper_needs_hint().at_start)
      return std::nullopt;
    return breach;
  }

 private:
  static std::size_t most_states(const Region& run, const ProbeTuning& tuning) {
    const std::size_t steps = std::max<std::size_t>(1, run.model().problem().horizon);
    return std::min(tuning.states, tuning.pairs / steps);
  }

  /// The graph of any other value holds only that value's controls.
  bool is_of_optimum() const { return std::holds_alternative<Optimal>(run_.region().query()); }

  /// The first of the run's explored states, by their distance from the start.
  std::vector<StateId> nearest() {
    const Graph& graph = run_.region().graph();
    std::vector<StateId> found;
    std::vector<bool> is_found(graph.state_count());
    const auto visit = [&](StateId state, double /*weight*/ = 0) {
      if (!graph.is_explored(state) || is_found[state] || found.size() == most_) return;
      is_found[state] = true;
      found.push_back(state);
    };
    for (const Region::Start& start : run_.region().starts()) visit(start.state);
    for (std::size_t done = 0; done < found.size() && found.size() < most_; ++done) {
      for (auto [row, end] = graph.rows_of(found[done]); row < end; ++row) {
        for (const bool merged : {false, true})
          graph.arcs(merged).for_each(graph.rows()[row], visit);
      }
    }
    return found;
  }

  Region copy_of_run() {
    const Region& run = run_.region();
    const std::vector kept = is_of_optimum() ? nearest() : std::vector<StateId>();
    return {run.model(),
            Optimal{},
            {.one_start = run.starts().size() == 1,
             .first_step = run.first_step(),
             .start = run.key(run.root()),
             .unmerged = true},
            std::make_shared<Graph>(run.graph().part(run.root(), kept, renamed_))};
  }

  bool is_known_to_run(StateId state) const {
    const Graph& run = run_.region().graph();
    const auto known = run.find(region().key(state));
    return is_of_optimum() && known && run.is_explored(*known);
  }

  /// Adds the copied states, and so many that the run has not explored, the nearest first.
  void add_nearest(std::size_t others) {
    std::vector<StateId> wave;
    bool has_skipped = false;
    for (std::size_t next = 0; next < region().met().size(); wave.clear()) {
      for (; next < region().met().size(); ++next) {
        const StateId state = region().met()[next];
        const bool is_new = !region().graph().is_explored(state);
        if (is_new && (others == 0 || is_known_to_run(state))) {
          has_skipped = true;
          continue;
        }
        is_lopsided_ = has_skipped;
        others -= is_new ? 1 : 0;
        wave.push_back(state);
      }
      if (!solver_.include(wave, limits_)) return;
    }
  }

  /// Under a horizon, the bounds of a member are those of its steps.
  void check_each_step() const {
    const Bounds& own = solver_.proven();
    for (Backward pass(own, *own.staged(), Threads()); pass.step_back() && !is_stopped();) {
      for (const StateId state : own.staged()->stages.at(pass.step())) {
        region().graph().hints().for_each_relation(state, [&](const Hints::Like& like) {
          if (region().has_met(like.anchor) && pass.holds(like.anchor))
            own.checked(state,
                        tighter(pass.at(state), across(pass.at(like.anchor), like.difference)));
        });
      }
    }
  }

  const Bounds& run_;
  const Options& options_;
  Limits limits_;
  std::size_t most_;
  std::vector<StateId> renamed_;  // By state of the run.
  Solver solver_;
  bool is_lopsided_ = false;  // Whether a member is further out than some frontier state.
};

std::string warning_of(const Region& region, const Breach& breach) {
  const Model& model = region.model();
  const Sense sense = model.problem().sense;
  const Interval promised = as_costs(breach.promised, sense);
  const double guessed = 0 + as_cost(breach.guessed, sense);
  const std::string subject =
      "the optimal value at state " + quoted_state(model, region.key(breach.state)) +
      (breach.anchor
           ? ", less that at state " + quoted_state(model, region.key(*breach.anchor)) + ","
           : "");
  return fmt::format(
      "The model's {} look false, and then so may these bounds. They say that {} is at {} {:.4g}, "
      "but it seems to be about {:.4g}.",
      breach.by_marginals ? "marginals" : "hints", subject,
      guessed < promised.lower ? "least" : "most",
      guessed < promised.lower ? promised.lower : promised.upper, guessed);
}

}  // namespace

void Probe::examine(const Bounds& run, const std::vector<std::string>& trusted,
                    std::size_t states) {
  if (std::exchange(asks_again_, false)) return compare_with_first(run);
  const std::vector<std::string> suspects = hints_among(trusted);
  if (!options_.probe || suspects.empty() || origin_of(run.region().model()) != Origin::user)
    return;
  suspects_ = fmt::format("{}", fmt::join(suspects, " or "));
  first_ = run.reported(run.at_start());
  try {
    search(run, states);
  } catch (const Stopped&) {
    log_line(options_, "the probe ends at a limit");
  } catch (const std::bad_alloc&) {
    log_line(options_, "the probe ends, as memory has run out");
  }
}

void Probe::search(const Bounds& run, std::size_t states) {
  const Options options = options_left();
  if (Limits(options).stopped()) return;
  Sounding sounding(run, options);
  const Region& region = sounding.region();
  added_ = sounding.explore(options.max_states - std::min(options.max_states, states));
  for (const Region::Member& member : region.members()) states_.intern(region.key(member.state));
  log_line(options, "the probe adds {} states; its frontier has {}", added_,
           region.frontier_size());
  // To ask again takes about as long as all has so far.
  asks_again_ = region.frontier_size() == 0 && options_left().time_limit > 2 * clock_.seconds();
  if (asks_again_ || region.size() == 0 || sounding.is_stopped()) return;
  sounding.tighten();
  if (const auto breach = sounding.doubt()) warning_ = warning_of(region, *breach);
}

void Probe::compare_with_first(const Bounds& unhinted) {
  const Interval own = unhinted.reported(unhinted.at_start());
  if (own.lower <= first_.upper && first_.lower <= own.upper) return;
  warning_ = fmt::format(
      "The model's {} are false, as they give {} for a value that lies in {}. This answer does "
      "without them.",
      suspects_, to_string(first_), to_string(own));
}

Options Probe::options_left() {
  Options left = options_;
  left.time_limit -= clock_.seconds();
  if (left.stop != nullptr) left.time_limit = std::min(left.time_limit, left.stop->seconds_left());
  if (!left.on_progress) return left;
  left.on_progress = [this, before = clock_.seconds()](Progress progress) {
    progress.seconds += before;
    progress.starts_anew = !std::exchange(has_started_anew_, true);
    options_.on_progress(progress);
  };
  return left;
}

}  // namespace localmdp
