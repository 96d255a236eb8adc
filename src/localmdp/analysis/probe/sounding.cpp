#include "localmdp/analysis/probe/sounding.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/cut_model.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/search/dives.hpp"

namespace localmdp {
namespace {

std::size_t most_states(const Region& run, const ProbeTuning& tuning) {
  const Problem& problem = run.model().problem();
  const std::size_t steps = is_stationary(problem) ? 1 : step_limit(problem);
  return std::min(tuning.states, tuning.pairs / steps);
}

}  // namespace

Sounding::Sounding(const Bounds& run, const Options& options)
    : run_(run),
      options_(options),
      limits_(options),
      most_(most_states(run.region(), tuning_of(options).probe)),
      solver_(copy_of_run(), tuning_of(options).search) {}

// The question never needed these states, where a cost may well be too large for a double. So a
// fault of the model is no error there, and it excuses a broken promise.
bool Sounding::explore(std::size_t room) {
  std::exception_ptr broken;
  try {
    add_states(std::min(room, most_));
  } catch (const FalsePromise&) {
    broken = std::current_exception();
  } catch (const std::exception& error) {
    log_line(options_, "the probe explores no further: {}", error.what());
  }
  try {
    oracle_of(region().model())->confirm_answers(Then::go_on);
  } catch (const std::exception& error) {
    log_line(options_, "the probe takes fewer states: {}", error.what());
    return room == 0;
  }
  if (broken) std::rethrow_exception(broken);
  return true;
}

void Sounding::tighten() {
  const Interval run = as_interval(run_.at_start());
  const Options aim{.gap = std::isinf(run.width()) ? Gap() : Gap{1e-9, run.width()}};
  solver_.solve_once({solver_.method().probing_effort(), aim, limits_});
  const Bounds& own = solver_.proven();
  own.check_promises_closely(limits_.enough());
  if (!is_of_optimum()) return;
  own.checked(region().root(), tighter(own.at_start(), run_.at_start()));
  for (StateId state = 0; state < renamed_.size(); ++state) {
    if (const StateId same = renamed_[state]; region().has_met(same))
      own.checked(same, tighter(own.at(same), run_.at(state)));
  }
}

std::optional<Breach> Sounding::doubt() const {
  const Pair own = solver_.proven().at_start();
  const Pair run = run_.at_start();
  const bool confirms = own[kLower] >= run[kLower] && own[kUpper] <= run[kUpper];
  const std::optional terms = solver_.method().cut_for_differences();
  if (!terms || (std::isfinite(width(own)) && (confirms || !run_.is_prefix_independent())))
    return std::nullopt;
  auto breach = find_breach(region(), *terms, is_lopsided_ && std::isinf(width(run)),
                            tuning_of(options_).search.linear, limits_);
  // The guess says nothing if the run has found a better policy further out.
  if (breach && is_of_optimum() && breach->value > run[kUpper] + 0.01 * std::abs(run[kUpper]) &&
      !run_.upper_needs_hint().at_start)
    return std::nullopt;
  return breach;
}

std::optional<double> Sounding::better_value() const {
  const std::optional terms = solver_.method().cut_for_value();
  if (!is_of_optimum() || !terms) return std::nullopt;
  double largest_cost = 0;
  for (const Graph::Row& row : run_.region().rows())
    largest_cost = std::max(largest_cost, std::abs(row.cost));
  return find_value_below(region(), *terms, as_interval(run_.at_start()).lower, largest_cost,
                          tuning_of(options_).search.linear, limits_);
}

/// The first of the run's explored states, by their distance from the start.
std::vector<StateId> Sounding::nearest() const {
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
      for (const bool merged : {false, true}) graph.arcs(merged).for_each(graph.rows()[row], visit);
    }
  }
  return found;
}

Region Sounding::copy_of_run() {
  const Region& run = run_.region();
  const std::vector kept = is_of_optimum() ? nearest() : std::vector<StateId>();
  return {run.model(),
          Optimal{},
          {.unused_below = {{Promise::Kind::cost_floor, Promise::Subject::every_policy}},
           .unused_above = {{Promise::Kind::merge}, {Promise::Kind::lyapunov}},
           .one_start = run.starts().size() == 1,
           .first_step = run.first_step(),
           .start = run.key(run.root())},
          std::make_shared<Graph>(run.graph().part(run.root(), kept, renamed_))};
}

bool Sounding::is_known_to_run(StateId state) const {
  const Graph& run = run_.region().graph();
  const auto known = run.find(region().key(state));
  return is_of_optimum() && known && run.is_explored(*known);
}

void Sounding::add_states(std::size_t count) {
  const double diving = tuning_of(options_).probe.diving * static_cast<double>(count);
  if (!add_nearest(count - static_cast<std::size_t>(diving))) return;
  dive(count);
  add_nearest(count);
}

/// Adds the copied states, and others up to so many in all, the nearest first. Returns false at a
/// limit.
bool Sounding::add_nearest(std::size_t up_to) {
  std::size_t others = up_to - std::min(up_to, added());
  std::vector<StateId> wave;
  bool has_skipped = false;
  for (std::size_t next = 0; next < region().met().size(); wave.clear()) {
    for (; next < region().met().size(); ++next) {
      const StateId state = region().met()[next];
      if (region().contains(state)) continue;
      const bool is_new = !region().graph().is_explored(state);
      if (is_new && (others == 0 || is_known_to_run(state))) {
        has_skipped = true;
        continue;
      }
      is_lopsided_ |= has_skipped;
      others -= is_new ? 1 : 0;
      wave.push_back(state);
    }
    if (!solver_.include(wave, limits_)) return false;
  }
  return true;
}

/// Where states have many successors, the nearest ones are only a few steps deep.
void Sounding::dive(std::size_t up_to) {
  Dives dives(region());
  for (std::vector<StateId> wave; added() < up_to;) {
    wave = dives.next();
    wave.resize(std::min(wave.size(), up_to - added()));
    if (wave.empty() || !solver_.include(wave, limits_)) return;
  }
}

}  // namespace localmdp
