#include "localmdp/analysis/box/box_search.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/box/sample.hpp"
#include "localmdp/analysis/box/traced_measure.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/dense/chooser.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/options/log.hpp"

namespace localmdp {

std::vector<Point> start_points(const CompiledModel& compiled) {
  const Problem& problem = compiled.model().problem();
  std::vector<Point> points;
  points.reserve(problem.start_chances.size() + 1);
  for (const StartChance& start : problem.start_chances)
    points.push_back(compiled.source().point_of(start.state));
  if (points.empty()) points.push_back(compiled.source().point_of(problem.start));
  return points;
}

std::string bytes_text(double bytes) {
  if (bytes < 1e9) return fmt::format("{:.0f} MB", std::ceil(bytes / 1e6));
  return bytes < 1e12 ? fmt::format("{:.1f} GB", bytes / 1e9)
                      : fmt::format("{:.3g} TB", bytes / 1e12);
}

BoxSearch::BoxSearch(CompiledModel& compiled, dense::Space& space, std::vector<Point> extremes,
                     StoredArcs stored, Options options)
    : compiled_(compiled),
      space_(space),
      landmarks_(std::move(extremes)),
      stored_(stored),
      options_(std::move(options)),
      starts_(start_points(compiled)) {
  std::ranges::copy(near_start(compiled, starts_), std::back_inserter(landmarks_));
}

void BoxSearch::report(std::string_view subject, Interval bounds) {
  if (options_.on_progress)
    options_.on_progress(
        {bounds, states_, limits_.seconds(), subject, std::exchange(starts_anew_, false)});
}

void BoxSearch::require_room(double bytes) const {
  if (!has_room(bytes)) throw LacksRoom{bytes};
}

std::optional<std::string> BoxSearch::without_room_for_arcs() const {
  const double bytes = stored_.bytes * static_cast<double>(states_);
  if (has_room(bytes)) return std::nullopt;
  return fmt::format(
      "storing the arcs of its {} states would take about {}, which is more than there is", states_,
      bytes_text(bytes));
}

/// Each round goes over the whole box, however few states it finds.
void BoxSearch::judge_search_for_states(std::size_t rounds) const {
  const double rival = stored_.work_done + work_of_arcs();
  if (static_cast<double>(rounds) * dense::work_of_round(space_) > rival) throw NotYet{2 * rival};
}

/// If it holds so many states. Without a horizon, one pass must not use up the trial.
void BoxSearch::judge_fill(double states) const {
  const double least =
      space_.work() * (is_stationary(problem()) ? 1 / tuning_of(options_).box.trial_share
                                                : static_cast<double>(step_limit(problem())));
  if (least > std::max(stored_.work_done, stored_.work * states) &&
      has_room(stored_.bytes * states))
    throw NotYet{least};
}

Status BoxSearch::within_limits(const std::function<Status()>& work) const {
  try {
    return work();
  } catch (const Stopped&) {
    return limits_.stopped().value_or(Status::time_limit);
  }
}

std::shared_ptr<const dense::Reached> BoxSearch::reach(const Query& query) {
  dense::Chooser chooser(compiled_, query, tuning_of(options_).box.asked_first);
  const bool is_first = states_ == 0;
  std::size_t rounds = 1;
  if (is_first) {
    judge_fill(dense::volume(space_.boxes()[0]));
    judge_search_for_states(rounds);
  }
  const auto on_round = [&](dense::Members& members, const dense::Bits& fresh) {
    if (members.count > options_.max_states)
      throw NoProof{"there are more states than max_states allows"};
    chooser.narrow(space_.layout(), members, fresh, workers_,
                   [this](double bytes) { require_room(bytes); });
    states_ = std::max(states_, members.count);
    if (is_first) judge_search_for_states(++rounds);
    // A report ends the history of the local search, so it waits until the box is ahead.
    if (costs_.empty() && (std::isinf(stored_.work_done) || work_of_arcs() > stored_.work_done))
      report({}, {-kInfinity, kInfinity});
  };
  auto reached = std::make_shared<dense::Reached>(
      reach_in(space_, {starts_, step_limit(problem()), on_round}, workers_));
  log_line(options_, "{} states of the box are reached in {} steps", reached->stages[0].count,
           reached->rounds);
  if (is_first) judge_fill(static_cast<double>(states_));
  std::vector<StateKey> keys;
  for (const Point& point :
       sample_of(compiled_, space_.grid(), reached->stages[0], landmarks_, compiled_.draws().paths))
    keys.push_back(compiled_.source().key(point));
  stored_.bytes =
      std::max(stored_.bytes,
               150 + 4 * compiled_.compare_at(std::vector<StateView>(keys.begin(), keys.end())));
  return reached;
}

std::vector<dense::Costs> BoxSearch::tabulated(const Draws& draws, double sign) const {
  std::vector<dense::Costs> costs;
  for (std::size_t k = 0; k < draws.stages.size(); ++k) {
    require_room(costs.emplace_back(draws.stages[k], space_.boxes()[k], sign).bytes());
    costs.back().tabulate(workers_);
  }
  return costs;
}

std::vector<dense::Costs> BoxSearch::costs_of(const Measure& measure,
                                              const dense::Members& members) const {
  const MeasureTrace trace = trace_of(compiled_, measure);
  const Draws draws = with_costs_of(trace, compiled_.draws());
  std::vector costs = tabulated(draws, as_cost(1, problem().sense));
  const std::vector sample = sample_of(compiled_, space_.grid(), members, landmarks_,
                                       trace.stage == 0 ? trace.paths : std::vector<Term>());
  compare_measure(compiled_, measure, draws, costs[trace.stage].size(), space_.layout(), members,
                  sample);
  return costs;
}

void BoxSearch::start(Value& value, std::shared_ptr<const dense::Reached> reached,
                      const Measure* measure) {
  const double sign = as_cost(1, problem().sense);
  if (costs_.empty()) costs_ = tabulated(compiled_.draws(), sign);
  std::optional<Term> last = measure == nullptr ? compiled_.draws().terminal_cost : std::nullopt;
  if (last) last = Exact(sign) * *last;
  std::vector<BoxBounds::Start> starts;
  starts.reserve(starts_.size());
  for (std::size_t k = 0; k < starts_.size(); ++k)
    starts.push_back({starts_.size() > 1 ? problem().start_chances[k].probability : 1,
                      *space_.grid().place(starts_[k])});
  value.reached = std::move(reached);
  value.run = std::make_unique<BoxRun>(
      box_bounds(space_, *value.reached,
                 measure != nullptr ? costs_of(*measure, value.reached->stages[0]) : costs_, last,
                 problem(), std::move(starts), workers_),
      tuning_of(options_).box.iteration);
}

void BoxSearch::aim_at(Value& value, double width) {
  value.run->refine(width);
  if (value.run->proven().tests_due() > 0) return report(value.subject, value.bounds());
  log_line(options_, "after {} full passes and a work of {:.3g}, the bounds are {:.3g} apart",
           value.run->tests(), value.run->work(), value.bounds().width());
  report(value.subject, value.bounds());
}

void BoxSearch::refine(Value& value, const Gap& gap) {
  aim_at(value, gap.allowed_width(value.bounds()));
  if (gap.met_by(value.bounds())) {
    value.finished = Status::gap_reached;
  } else {
    judge_prospect(value, gap);
  }
}

void BoxSearch::finish(Value& value, const Gap& gap) {
  while (!value.finished) refine(value, gap);
}

void BoxSearch::judge_prospect(Value& value, const Gap& gap, std::optional<double> width) const {
  // Wider bounds may be due to one huge cost, which stored arcs would not mind.
  constexpr double kAsZero = 1e-9;
  const BoxRun& run = *value.run;
  const double left = run.work_left(width.value_or(gap.allowed_width(value.bounds())));
  const bool is_slow = options_.search != SearchKind::box && left > work_of_arcs() &&
                       run.work() > tuning_of(options_).box.trial_share * work_of_arcs();
  if (std::isfinite(left) && !is_slow) return;
  if (run.is_rounding() && value.bounds().contains(0) && value.bounds().width() <= kAsZero &&
      !gap.absolute) {
    value.finished = Status::near_zero;
    return;
  }
  const std::optional lack = without_room_for_arcs();
  if (!lack)
    throw NoProof{std::isfinite(left) ? "stored arcs look quicker" : "the passes get no further"};
  if (std::isfinite(left)) return;
  value.finished = run.is_rounding() ? Status::precision_limit : Status::memory_limit;
  value.advice =
      run.is_rounding()
          ? "Rounding keeps the bounds apart on the box, and " + *lack + "."
          : "The passes over the box get no further, as happens where states differ in their "
            "long-run average. That needs stored arcs, but " +
                *lack + ".";
}

}  // namespace localmdp
