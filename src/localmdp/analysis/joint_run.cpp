#include "localmdp/analysis/joint_run.hpp"

#include <algorithm>

#include "localmdp/analysis/excess.hpp"
#include "localmdp/mdp/origin.hpp"
#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {

JointRun::JointRun(Model& model, Options options, bool shared)
    : on_progress(options.on_progress),
      options_(std::move(options)),
      graph_(std::make_shared<Graph>(model, shared ? Graph::Serves::both : Graph::Serves::optimal,
                                     options_.max_states)) {
  add(Optimal{}, "optimal");
}

std::size_t JointRun::add(const Query& query, std::string subject, Setup setup) {
  values_.emplace_back(graph_, query, std::move(subject), setup).solver.epilogue = [this] {
    return epilogue ? epilogue() : Reserve();
  };
  return values_.size() - 1;
}

std::vector<std::string> JointRun::trusted() const {
  const auto uses_hints = [](const Value& value) { return value.solver.region().uses_hints(); };
  return trusted_promises(graph_->model(), std::ranges::any_of(values_, uses_hints));
}

Options JointRun::options() const {
  Options left = options_;
  left.time_limit -= seconds();
  return left;
}

/// A bound on J_u - J* at the start; infinite for a policy. Each visit to the start loses as much
/// as taking the control once does, and the discounted number of visits is at most 1/(1 - α).
double JointRun::most_loss(std::size_t index) const {
  const Region& own = region(index);
  const Region& optimal = region(kOptimal);
  if (!std::holds_alternative<FixedControl>(own.query())) return kInfinity;
  const double known = loss(bounds(index), bounds(kOptimal), own.model().problem().sense).upper;
  if (!own.contains(own.root()) || !optimal.contains(optimal.root())) return known;
  const Region::Member& start = optimal.root_member();
  const std::vector<Interval> once = one_step_values(optimal, start);
  const std::size_t taken = own.root_member().first_row - start.first_row;
  double lost_once = 0;
  for (std::size_t u = 0; u < once.size(); ++u) {
    if (u != taken)
      lost_once = std::max(lost_once, loss(once[taken], once[u], Sense::minimize).upper);
  }
  return std::min(known, for_ever_at_most(lost_once, own.alpha()));
}

void JointRun::learn(std::size_t index) {
  values_[index].solver.learn_from(region(kOptimal), most_loss(index));
}

void JointRun::solve_whole(std::size_t index) {
  values_[index].solver.solve_whole(options_.engine);
}

std::optional<Status> JointRun::refine(std::size_t index) {
  Value& value = values_[index];
  if (index != kOptimal) learn(index);
  const Interval before = value.solver.bounds();
  const bool slow = region(index).alpha() >= kTuning.least_slow_alpha;
  const double step = (slow ? kTuning.slow_turn_share : kTuning.turn_share) * before.width();
  Options turn = options();
  turn.gap.absolute = value.finished ? step : std::max(step, options_.gap.allowed_width(before));
  if (value.finished) turn.gap.relative.reset();
  if (!value.finished && !options_.gap.relative && !options_.gap.absolute)
    turn.gap.relative = Gap().allowed_width({1, 1});
  turn.max_states = std::numeric_limits<std::size_t>::max();
  turn.on_progress = [&](const Progress& progress) {
    if (on_progress) on_progress({progress.bounds, states(), seconds(), value.subject});
  };
  const Result result = value.solver.run(turn);
  if (result.states > 0 && !value.finished)
    value.finished = goal_met(options_.gap, result.bounds, region(index));
  if (result.status == Status::precision_limit && !value.finished)
    value.finished = out_of_precision(options_.gap, result.bounds, region(index));
  if (result.status == Status::policy_incomplete && !value.finished) value.finished = result.status;
  const bool goes_on = !is_limit(result.status) || (value.finished && !options_.gap.met_by(before));
  return goes_on ? std::nullopt : std::optional(result.status);
}

Status JointRun::finish(const std::vector<std::size_t>& values,
                        const std::function<bool()>& enough) {
  const auto open_width = [&](std::size_t value) {
    return finished(value) ? -1 : bounds(value).width();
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

std::vector<Interval> one_step_values(const Region& region, const Region::Member& member) {
  const Bellman bellman(region);
  std::vector<Interval> values;
  for (Region::Index row = member.first_row; row < member.end_row; ++row)
    values.push_back(region.reported_costs(bellman.of_row(row)));
  return values;
}

}  // namespace localmdp
