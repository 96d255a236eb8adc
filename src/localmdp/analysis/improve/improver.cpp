#include "localmdp/analysis/improve/improver.hpp"

#include <algorithm>
#include <cmath>
#include <new>

#include "localmdp/analysis/judge.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/intersection.hpp"

namespace localmdp {
namespace {

// To prove a gain below the gap, it explores up to this multiple of the states that the gap took,
// or up to this many.
constexpr std::size_t kStatesForVerdict = 3;
constexpr std::size_t kLeastStatesForVerdict = 20'000;

}  // namespace

Improver::Improver(JointRun& run, const Policy& policy, std::size_t most_changes)
    : run_(run),
      name_(policy.name),
      most_changes_(most_changes),
      rule_(std::make_shared<RememberedRule>(rule_of(policy))),
      old_(run.add(policy_of(name_, rule_), "policy")),
      sketch_(run.add(policy_of(name_, rule_->extended({})), "policy")),
      new_(old_),
      limits_(run.options(), [this] { return run_.epilogue(); }) {
  run_.epilogue = [this] { return run_.solver(old_).method().cost_of_table(rehearsal_); };
}

void Improver::run() {
  status_ = run_.finish({old_, JointRun::kOptimal});
  try {
    // No few changes can be proven to mend an unstable rule.
    if (may_go_on() && !run_.region(old_).instability()) search();
  } catch (const Stopped&) {
    stop();
  } catch (const std::bad_alloc&) {
    stop();
  }
  // Under wide bounds, the changes may do any harm.
  if ((is_limit(status_) || cut_short_) && !is_better()) drop_changes();
}

Interval Improver::costs(std::size_t value) const {
  return as_costs(run_.bounds(value), run_.graph().model().problem().sense);
}

Verdict Improver::old_verdict() { return judge(run_, old_).verdict; }

void Improver::narrow_while_cheap(std::size_t value) {
  while (run_.states() < tuning_.changes.cheap_states && narrow(value)) continue;
}

void Improver::bound_changes() {
  new_ = old_;
  if (changes_.empty()) return;
  new_ = run_.add(changed_policy(), "improved");
  status_ = std::max(status_, run_.finish({new_}));
}

std::size_t Improver::add_plain_guide() {
  const std::size_t guide = run_.add(Optimal{}, "optimal", Setup::for_table());
  status_ = std::max(status_, run_.finish({guide}));
  return guide;
}

/// One step beyond the gap. Returns whether another is worth it. A limit only ends those steps.
bool Improver::narrow(std::size_t value) {
  const double before = costs(value).width();
  if (std::isinf(before) || !(before > kLeastGain * std::abs(costs(value).upper))) return false;
  const bool at_limit = run_.refine(value).has_value();
  cut_short_ = cut_short_ || at_limit;
  return !at_limit && costs(value).width() <= tuning_.turns.share * before;
}

bool Improver::falls_short() const {
  const Interval best = costs(JointRun::kOptimal);
  return costs(new_).lower > best.upper + run_.options().gap.allowed_width(best);
}

void Improver::stop() {
  status_ = limits_.stopped().value_or(Status::memory_limit);
  drop_changes();
}

bool Improver::sketch_explored_states() {
  std::vector<StateId> explored;
  for (StateId state = 0; state < run_.graph().state_count(); ++state) {
    if (run_.graph().is_explored(state)) explored.push_back(state);
  }
  return run_.solver(sketch_).include(explored, limits_);
}

/// A gain below the gap needs narrower bounds to be proven.
void Improver::seek_verdict() {
  const std::size_t most = std::max(kLeastStatesForVerdict, kStatesForVerdict * run_.states());
  const auto is_open = [&] { return !is_better() && costs(new_).lower < costs(old_).upper; };
  while (may_go_on() &&
         (is_open() ? run_.states() < most : run_.states() < tuning_.changes.cheap_states)) {
    const bool old_is_wider = costs(old_).width() > costs(new_).width();
    if (!narrow(old_is_wider ? old_ : new_) && !narrow(old_is_wider ? new_ : old_)) break;
  }
  if (costs(new_).lower >= costs(old_).upper) drop_changes();
}

Improvement Improver::conclude() {
  const Comparison before = judge(run_, old_);
  const Comparison after = judge(run_, new_);
  Improvement result{.changes = changes_,
                     .policy = before.value,
                     .improved = after.value,
                     .optimal = intersection(before.optimal, after.optimal),
                     .excess = before.excess,
                     .excess_left = after.excess,
                     .changed = changed_policy(),
                     .table = table(),
                     .states = run_.states(),
                     .status = status_};
  run_.used().add_to(result);
  run_.outlook(old_, status_).add_to(result);
  for (const std::size_t value : {JointRun::kOptimal, new_}) {
    if (!result.advice) result.advice = run_.outlook(value, status_).advice;
  }
  if (!result.advice && is_limit(status_))
    result.advice = "The bounds meet the gap, but the limit cut the search for changes short.";
  if (is_better()) result.verdict = Improvement::Verdict::improved;
  if (before.verdict == Verdict::optimal) result.verdict = Improvement::Verdict::optimal;
  return result;
}

void Improver::drop_changes() {
  changes_.clear();
  new_ = old_;
}

std::vector<StateId> Improver::cheap_frontier(std::size_t value) const {
  const std::size_t most = std::min(tuning_.changes.cheap_states, run_.options().max_states);
  std::vector<StateId> next = run_.region(value).frontier();
  next.resize(std::min(next.size(), most - std::min(most, run_.states())));
  return next;
}

Policy Improver::changed_policy() const {
  std::vector<std::pair<StateKey, Mix>> first;
  first.reserve(changes_.size());
  for (const Change& change : changes_) first.emplace_back(change.state, Mix{{1, change.control}});
  return policy_of(name_ + ", improved", rule_->extended(first));
}

std::vector<TableRow> Improver::table() { return table_of(new_, {}); }

std::vector<TableRow> Improver::table_of(std::size_t value, std::vector<Region::Index> rows) const {
  const Region& region = run_.region(value);
  while (rows.size() < region.size()) rows.push_back(region.members()[rows.size()].first_row);
  return run_.solver(JointRun::kOptimal).method().table_of(region, rows, run_.options()).table;
}

}  // namespace localmdp
