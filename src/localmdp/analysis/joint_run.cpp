#include "localmdp/analysis/joint_run.hpp"

#include <algorithm>

#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/solver/stopping.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

JointRun::JointRun(Model& model, Options options, Probe& probe, const Setup& of_optimum)
    : on_progress(options.on_progress),
      options_(std::move(options)),
      probe_(probe),
      graph_(std::make_shared<Graph>(model, Graph::HintsAt::both, options_.max_states)) {
  add(Optimal{}, "optimal", of_optimum);
}

std::size_t JointRun::add(const Query& query, std::string subject, const Setup& setup) {
  Region region(graph_->model(), query, setup, graph_);
  values_.push_back(
      std::make_unique<Value>(std::move(region), tuning_of(options_).search, std::move(subject)));
  values_.back()->solver.epilogue = [this] { return epilogue ? epilogue() : Reserve(); };
  return values_.size() - 1;
}

void JointRun::drop(std::size_t value) {
  of_dropped_ = of_dropped_ | proven(value).used();
  values_[value].reset();
}

Promises JointRun::used() const {
  Promises all = of_dropped_;
  for (const auto& value : values_) {
    if (value) all = all | value->solver.proven().used();
  }
  return all;
}

Outlook JointRun::outlook(std::size_t value, Status status) const {
  if (is_complete(status)) return {};
  const Status own = finished(value).value_or(status);
  const Interval known = bounds(value);
  if (is_complete(own)) return {known.lower + known.width() / 2, std::nullopt};
  return values_[value]->solver.outlook(own);
}

Options JointRun::options() const { return left_of(options_, seconds()); }

void JointRun::learn(std::size_t index) { solver(index).learn_from(solver(kOptimal)); }

void JointRun::solve_whole(std::size_t index) {
  values_[index]->solver.solve_whole(options_.engine);
}

Gap JointRun::gap_of_turn(std::size_t index) const {
  const Value& value = *values_[index];
  const Interval before = value.solver.bounds();
  const TurnTuning& tuning = tuning_of(options_).turns;
  // Without a frontier, a turn saves no states, and each would start anew.
  const bool is_whole = region(index).frontier_size() == 0 && !value.finished;
  const bool is_open = std::isinf(before.width());
  const double share = value.solver.solves_everywhere() ? tuning.dear_share : tuning.share;
  const double step = is_whole || is_open ? 0 : share * before.width();
  Gap gap{.absolute = step};
  if (!value.finished) {
    gap = {options_.gap.relative, std::max(step, options_.gap.allowed_width(before))};
    if (!options_.gap.relative && !options_.gap.absolute)
      gap.relative = Gap().allowed_width({1, 1});
  }
  // Until both sides have closed, the least gap that bounds apart from 0 can meet.
  if (is_open && !is_whole) gap.relative = std::max(1.0, gap.relative.value_or(0));
  return gap;
}

/// A false hint may finish J* at once, and another value then use up the limits. Returns the size
/// at which this value's turn is to pause for the probe.
std::size_t JointRun::let_probe_in(std::size_t index) {
  if (index == kOptimal || !probe_.awaits(proven(kOptimal), used())) return SIZE_MAX;
  if (!probe_.is_due(states())) return probe_.due_at();
  probe_.examine_early(proven(kOptimal), used(), states());
  if (graph_->has_state_limit()) graph_->lower_state_limit(probe_.added());
  return SIZE_MAX;
}

std::optional<Status> JointRun::refine(std::size_t index) {
  Value& value = *values_[index];
  const std::size_t probe_at = let_probe_in(index);
  if (index != kOptimal) learn(index);
  const Interval before = value.solver.bounds();
  Options turn = options();
  turn.gap = gap_of_turn(index);
  turn.max_states = probe_at;
  turn.on_progress = [&](const Progress& progress) {
    if (on_progress) on_progress({progress.bounds, states(), seconds(), value.subject});
  };
  log_line(options_, "a turn for the value {}", quote(value.subject));
  // A floor may hold a side as firmly as the lack of a promise does.
  const bool may_stall = may_be_stuck(index) || region(index).cores().has_any();
  value.solver.pause_at = may_stall ? 2 * region(index).size() + 1 : SIZE_MAX;
  const Result result = value.solver.run(turn);
  value.solver.pause_at = SIZE_MAX;
  if (value.solver.is_paused() ||
      (result.status == Status::state_limit && result.states >= probe_at))
    return std::nullopt;
  if (result.states > 0 && !value.finished) value.finished = goal_met(options_.gap, proven(index));
  if (result.status == Status::precision_limit && !value.finished)
    value.finished = out_of_precision(options_.gap, proven(index));
  if (result.status >= Status::policy_incomplete && !value.finished) value.finished = result.status;
  const bool goes_on = !is_limit(result.status) || (value.finished && !options_.gap.met_by(before));
  return goes_on ? std::nullopt : std::optional(result.status);
}

bool JointRun::may_be_stuck(std::size_t value) const {
  const Bounds& own = proven(value);
  if (finished(value)) return false;
  return std::isinf(width(own.at_start())) ||
         (own.is_prefix_independent() && own.at_start()[kUpper] == own.outside()[kUpper]);
}

Status JointRun::finish(const std::vector<std::size_t>& values,
                        const std::function<bool()>& enough) {
  // A value that may never close must not use up the limits, so then the smallest region is next.
  const auto open_width = [&](std::size_t value) {
    if (finished(value)) return -1.0;
    const bool shares =
        std::ranges::any_of(values, [&](std::size_t each) { return may_be_stuck(each); });
    return shares ? 1 / (1 + static_cast<double>(region(value).size())) : bounds(value).width();
  };
  while (!enough || !enough()) {
    const std::size_t widest = *std::ranges::max_element(values, {}, open_width);
    if (finished(widest)) break;
    if (const auto limit = refine(widest)) return *limit;
  }
  return outcome(values);
}

Status JointRun::outcome(const std::vector<std::size_t>& values) const {
  Status weakest = Status::gap_reached;
  for (const std::size_t value : values)
    weakest = std::max(weakest, finished(value).value_or(weakest));
  return weakest;
}

}  // namespace localmdp
