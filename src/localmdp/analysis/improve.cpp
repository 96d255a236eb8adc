// The changes are guessed. The changed policy is then bounded like any other, so that a bad guess
// can only fail to gain.
#include "localmdp/analysis/improve.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "localmdp/analysis/by_step/step_changes.hpp"
#include "localmdp/analysis/change_search.hpp"
#include "localmdp/analysis/judge.hpp"
#include "localmdp/analysis/remembered_rule.hpp"
#include "localmdp/analysis/stand_in.hpp"
#include "localmdp/analysis/tabulate.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/mdp/witness.hpp"

namespace localmdp {
namespace {

// To prove a gain below the gap, it explores up to this multiple of the states that the gap took,
// or up to this many.
constexpr std::size_t kStatesForVerdict = 3;
constexpr std::size_t kLeastStatesForVerdict = 20'000;

class Improver {
 public:
  Improver(Model& model, const Policy& policy, const Options& options, std::size_t most_changes,
           Probe& probe)
      : model_(model),
        tuning_(tuning_of(options).changes),
        witness_(model, policy),
        name_(policy.name),
        most_changes_(most_changes),
        rule_(std::make_shared<RememberedRule>(rule_of(witness_.query()))),
        run_(witness_.model(), options, probe),
        old_(run_.add(policy_of(name_, rule_), "policy")),
        sketch_(run_.add(policy_of(name_, rule_->extended({})), "policy")),
        new_(old_),
        limits_(run_.options(), [this] { return run_.epilogue(); }) {
    run_.epilogue = [this] { return cost_of_table(run_.proven(old_), rehearsal_); };
  }

  Improvement improve() {
    status_ = run_.finish({old_, JointRun::kOptimal});
    try {
      if (may_go_on() && run_.region(old_).is_undiscounted()) {
        search_by_discounting();
      } else if (may_go_on() && run_.region(old_).has_horizon()) {
        search_by_step();
      } else if (may_go_on()) {
        search();
      }
    } catch (const Stopped&) {
      stop();
    } catch (const std::bad_alloc&) {
      stop();
    }
    // Under wide bounds, the changes may do any harm.
    if ((is_limit(status_) || cut_short_) && !is_better()) drop_changes();
    witness_.confirm(run_.options().stop, run_.options().time_limit);
    run_.submit_to_probe();
    return conclude();
  }

 private:
  /// At a limit on states, those that are known can still be worked on.
  bool may_go_on() const { return !is_limit(status_) || status_ == Status::state_limit; }
  Interval costs(std::size_t value) const {
    return as_costs(run_.bounds(value), model_.problem().sense);
  }
  bool is_better() const { return costs(new_).upper < costs(old_).lower; }

  void search() {
    // Merged states need not share their controls, and tight bounds leave too few states to change.
    const bool hinted = run_.graph().hints().has_merges() || run_.graph().hints().has_bounds() ||
                        (run_.graph().hints().has_any() && run_.states() < tuning_.cheap_states);
    std::size_t guide = hinted ? add_plain_guide() : JointRun::kOptimal;
    while (run_.states() < tuning_.cheap_states && narrow(guide)) continue;
    if (judge(run_, old_).verdict == Verdict::optimal) return;
    propose(guide);
    if (may_go_on() && !limited_ && falls_short()) {
      // Under like hints, the guide says little of where the old policy takes over.
      if (!hinted && run_.graph().hints().has_any()) {
        guide = add_plain_guide();
      } else {
        narrow(guide);
      }
      propose(guide);
    }
    if (new_ != old_) seek_verdict();
  }

  void search_by_discounting() {
    if (run_.region(old_).size() == 0 || judge(run_, old_).verdict == Verdict::optimal) return;
    propose_by_discounting();
    if (!may_go_on() || changes_.size() >= most_changes_ || !falls_short()) return;
    const std::size_t explored = run_.states();
    if (!look_past_promises()) return stop();
    if (run_.states() == explored) return;
    auto first = std::pair(std::exchange(changes_, {}), std::exchange(new_, old_));
    propose_by_discounting();
    if (costs(first.second).upper < costs(new_).upper) std::tie(changes_, new_) = std::move(first);
  }

  void propose_by_discounting() {
    // The policy is asked in batches here, and else one state at a time.
    if (!sketch_explored_states()) return stop();
    // The first discount leaves more digits. The second sees what takes longer than 1e7 steps.
    for (const double discount : {1e-7, 1e-11}) {
      changes_ = changes_by_discounting(run_.region(old_), run_.proven(JointRun::kOptimal),
                                        policy_of(name_, rule_->extended({})), run_.options(),
                                        most_changes_, discount);
      status_ = limits_.stopped().value_or(status_);
      if (!changes_.empty() || !may_go_on() || judge(run_, old_).verdict != Verdict::suboptimal)
        break;
    }
    judge_changes();
  }

  /// Tight bounds from promises leave too few states to change.
  bool look_past_promises() {
    Solver& optimal = run_.solver(JointRun::kOptimal);
    const std::size_t most = std::min(tuning_.cheap_states, run_.options().max_states);
    for (int layer = 0; layer < tuning_.cheap_layers; ++layer) {
      std::vector<StateId> next = optimal.region().frontier();
      next.resize(std::min(next.size(), most - std::min(most, run_.states())));
      if (!optimal.include(next, limits_)) return false;
    }
    return true;
  }

  void search_by_step() {
    const std::size_t guide =
        run_.graph().hints().has_any() ? add_plain_guide() : JointRun::kOptimal;
    while (run_.states() < tuning_.cheap_states && narrow(guide)) continue;
    if (!may_go_on() || !std::isfinite(costs(guide).upper) ||
        judge(run_, old_).verdict == Verdict::optimal)
      return;
    const double negligible =
        tuning_.negligible_gain *
            std::min(costs(guide).width(), run_.options().gap.allowed_width(costs(guide))) +
        kLeastGain * std::abs(costs(guide).upper);
    StepChanges found = find_step_changes(run_.proven(guide), policy_of(name_, rule_),
                                          most_changes_, negligible, limits_);
    changes_ = std::move(found.changes);
    step_table_ = std::move(found.table);
    judge_changes();
  }

  void judge_changes() {
    if (changes_.empty()) return;
    new_ = run_.add(changed_policy(), "improved");
    status_ = std::max(status_, run_.finish({new_}));
    seek_verdict();
  }

  std::size_t add_plain_guide() {
    const std::size_t guide = run_.add(Optimal{}, "optimal", {.for_table = true});
    status_ = std::max(status_, run_.finish({guide}));
    return guide;
  }

  /// One step beyond the gap. Returns whether another is worth it. A limit only ends those steps.
  bool narrow(std::size_t value) {
    const double before = costs(value).width();
    if (std::isinf(before) || !(before > kLeastGain * std::abs(costs(value).upper))) return false;
    const bool at_limit = run_.refine(value).has_value();
    cut_short_ = cut_short_ || at_limit;
    return !at_limit && costs(value).width() <= tuning_of(run_.options()).turns.share * before;
  }

  bool falls_short() const {
    const Interval best = costs(JointRun::kOptimal);
    return costs(new_).lower > best.upper + run_.options().gap.allowed_width(best);
  }

  void propose(std::size_t guide) {
    if (!may_go_on() || !std::isfinite(costs(guide).width()) || !std::isfinite(costs(old_).width()))
      return;
    if (!run_.solver(guide).solves_everywhere()) run_.solver(guide).settle(run_.options());
    if (!sketch_explored_states() || !sketch_cheap_states(Along::old_policy)) return stop();
    run_.solver(sketch_).proven().catch_up();  // A change may lead where it has not been.
    const Options& options = run_.options();
    const Tuning& tuning = tuning_of(options);
    LinearSystem system(tuning.search.linear);
    const ChangeSearch search{run_.proven(sketch_), tuning, limits_, system};
    proposal_ = follow_guide(search, run_.proven(guide));
    limited_ = proposal_.changes.size() > most_changes_;
    if (limited_) {
      if (!sketch_cheap_states(Along::every_control)) return stop();
      proposal_ = choose_few(search, proposal_, most_changes_);
    }
    proposal_ = without_idle_changes(search, std::move(proposal_));
    new_ = old_;
    changes_ = proposed_changes();
    if (changes_.empty()) return;
    new_ = run_.add(changed_policy(), "improved");
    status_ = std::max(status_, run_.finish({new_}));
  }

  void stop() {
    status_ = limits_.stopped().value_or(Status::memory_limit);
    drop_changes();
  }

  void drop_changes() {
    proposal_ = {};
    step_table_.clear();
    changes_.clear();
    new_ = old_;
  }

  /// Each returns false at a limit.
  bool sketch_explored_states() {
    std::vector<StateId> explored;
    for (StateId state = 0; state < run_.graph().state_count(); ++state) {
      if (run_.graph().is_explored(state)) explored.push_back(state);
    }
    return run_.solver(sketch_).include(explored, limits_);
  }

  enum class Along : std::uint8_t {
    old_policy,     // A change seems to gain while the old control leads to unexplored states.
    every_control,  // One change may lead where neither the old policy nor the best one goes.
  };

  bool sketch_cheap_states(Along along) {
    Solver& sketch = run_.solver(sketch_);
    const std::size_t most = std::min(tuning_.cheap_states, run_.options().max_states);
    for (int layer = 0; layer <= tuning_.cheap_layers; ++layer) {
      if (along == Along::every_control) sketch.proven().meet_all_successors();
      std::vector<StateId> next = sketch.region().frontier();
      next.resize(layer < tuning_.cheap_layers
                      ? std::min(next.size(), most - std::min(most, run_.states()))
                      : 0);
      if (next.empty()) break;
      if (!sketch.include(next, limits_)) return false;
    }
    return true;
  }

  /// A gain below the gap needs narrower bounds to be proven.
  void seek_verdict() {
    const std::size_t most = std::max(kLeastStatesForVerdict, kStatesForVerdict * run_.states());
    const auto is_open = [&] { return !is_better() && costs(new_).lower < costs(old_).upper; };
    while (may_go_on() &&
           (is_open() ? run_.states() < most : run_.states() < tuning_.cheap_states)) {
      const bool old_is_wider = costs(old_).width() > costs(new_).width();
      if (!narrow(old_is_wider ? old_ : new_) && !narrow(old_is_wider ? new_ : old_)) break;
    }
    if (costs(new_).lower >= costs(old_).upper) drop_changes();
  }

  std::vector<Change> proposed_changes() const {
    const Region& old = run_.region(sketch_);
    double total = 0;
    for (const Proposal::Switch& change : proposal_.changes) total += change.gain;
    std::vector<Change> all;
    all.reserve(proposal_.changes.size());
    for (const auto& [i, gain] : proposal_.changes) {
      all.push_back({StateKey(old.key(old.members()[i].state)),
                     model_.control_name(old.rows()[proposal_.rows[i]].control),
                     old.mix_at(old.members()[i]), gain / total});
    }
    return all;
  }

  Policy changed_policy() const {
    if (run_.region(old_).has_horizon())
      return with_step_changes(policy_of(name_, rule_), changes_, name_ + ", improved");
    std::vector<std::pair<StateKey, Mix>> first;
    first.reserve(changes_.size());
    for (const Change& change : changes_)
      first.emplace_back(change.state, Mix{{1, change.control}});
    return policy_of(name_ + ", improved", rule_->extended(first));
  }

  Improvement conclude() {
    const Comparison before = judge(run_, old_);
    const Comparison after = judge(run_, new_);
    Improvement result{.changes = changes_,
                       .policy = before.value,
                       .improved = after.value,
                       .optimal = before.optimal,
                       .excess = before.excess,
                       .excess_left = after.excess,
                       .changed = changed_policy(),
                       .table = table(),
                       .states = run_.states(),
                       .status = status_,
                       .trusted = run_.trusted()};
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

  std::vector<TableRow> table() {
    if (run_.region(old_).has_horizon()) return std::move(step_table_);
    const Region& region = run_.region(proposal_.rows.empty() ? new_ : sketch_);
    std::vector<Region::Index> rows = proposal_.rows;
    while (rows.size() < region.size()) rows.push_back(region.members()[rows.size()].first_row);
    return tabulate(region, rows, run_.proven(JointRun::kOptimal), run_.options()).table;
  }

  Model& model_;
  const ChangeTuning& tuning_;
  Witness witness_;
  std::string name_;
  std::size_t most_changes_;
  std::shared_ptr<RememberedRule> rule_;
  JointRun run_;
  std::size_t old_;     // These three are values of the run.
  std::size_t sketch_;  // The old policy on all explored states. It is never solved.
  std::size_t new_;
  Limits limits_;
  Proposal proposal_;
  std::vector<Change> changes_;
  std::vector<TableRow> step_table_;
  bool limited_ = false;    // Whether there were more changes than allowed.
  bool cut_short_ = false;  // Whether a limit ended the steps beyond the gap.
  Rehearsal rehearsal_;
  Status status_ = Status::gap_reached;
};

}  // namespace

std::string_view to_string(Improvement::Verdict verdict) {
  if (verdict == Improvement::Verdict::undecided) return "undecided";
  return verdict == Improvement::Verdict::improved ? "improved" : "optimal";
}

Improvement improve(Model& model, const Policy& policy, const Options& options,
                    std::size_t most_changes) {
  return with_probe(model, options, [&](Model& asked, const Options& left, Probe& probe) {
    return Improver(asked, policy, left, most_changes, probe).improve();
  });
}

}  // namespace localmdp
