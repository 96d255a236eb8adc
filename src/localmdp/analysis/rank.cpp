#include "localmdp/analysis/rank.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "localmdp/analysis/box/questions.hpp"
#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/judge.hpp"
#include "localmdp/analysis/standings.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// A few policies at a time take turns with J*. One that is done makes room for the next.
class Tournament {
 public:
  Tournament(Model& model, const std::vector<Policy>& policies, const Options& options,
             Probe& probe)
      : sense_(model.problem().sense),
        determinism_(model, Optimal{}),
        run_(determinism_.model(), options, probe),
        room_(tuning_of(options).turns.ranked_at_once) {
    for (const Policy& policy : policies) entries_.emplace_back(model, policy);
  }

  Ranking play() {
    Status status = Status::gap_reached;
    for (bool is_over = false; !is_over;) {
      while (running_.size() < room_ && entered_ < entries_.size()) enter();
      std::vector<std::size_t> values{JointRun::kOptimal};
      for (const Entry* entry : running_) values.push_back(entry->value);
      const Status outcome = run_.finish(values, [&] { return find_loser() != running_.end(); });
      if (const auto loser = find_loser(); loser != running_.end()) {
        retire(**loser, Status::gap_reached);
        running_.erase(loser);
        continue;
      }
      for (Entry* entry : std::exchange(running_, {})) retire(*entry, outcome);
      status = run_.finished(JointRun::kOptimal).value_or(outcome);
      is_over = entered_ == entries_.size();
    }
    determinism_.confirm(run_.options().stop, run_.options().time_limit);
    for (Entry& entry : entries_)
      entry.determinism.confirm(run_.options().stop, run_.options().time_limit);
    run_.submit_to_probe();
    return result(status);
  }

 private:
  /// It has its findings once it has retired.
  struct Entry : Entrant {
    Entry(Model& model, const Policy& policy) : Entrant{policy.name}, determinism(model, policy) {}

    DeterminismCheck determinism;
    std::size_t value = 0;
  };

  Interval costs_of(const Entry& entry) const { return as_costs(run_.bounds(entry.value), sense_); }

  void enter() {
    Entry& entry = entries_[entered_++];
    entry.value = run_.add(entry.determinism.query(), entry.name);
    running_.push_back(&entry);
  }

  /// `outcome` is how the run has ended for those that are not finished.
  void retire(Entry& entry, Status outcome) {
    entry.is_optimal = judge(run_, entry.value).verdict == Verdict::optimal;
    entry.costs = costs_of(entry);
    entry.status = run_.finished(entry.value).value_or(outcome);
    if (entry.costs.lower <= best_upper_)
      entry.advice = run_.outlook(entry.value, entry.status).advice;
    best_upper_ = std::min(best_upper_, entry.costs.upper);
    run_.drop(entry.value);
  }

  /// A loser stays until it is known, within a factor of two, by how much it loses.
  bool has_lost(const Entry& entry) const {
    const Interval costs = costs_of(entry);
    const double behind = costs.lower - best_upper_;
    return behind > 0 && (costs.width() <= behind || run_.finished(entry.value) ||
                          run_.may_be_stuck(entry.value));
  }

  std::vector<Entry*>::iterator find_loser() {
    for (const Entry* entry : running_) best_upper_ = std::min(best_upper_, costs_of(*entry).upper);
    return std::ranges::find_if(running_, [&](const Entry* entry) { return has_lost(*entry); });
  }

  Ranking result(Status status) {
    const Bounds& known = run_.proven(JointRun::kOptimal);
    Ranking ranking =
        ranking_of(std::vector<Entrant>(entries_.begin(), entries_.end()),
                   run_.bounds(JointRun::kOptimal), run_.outlook(JointRun::kOptimal, status),
                   status, sense_, known.reported_costs(known.outside()).upper);
    ranking.states = run_.states();
    run_.used().add_to(ranking);
    return ranking;
  }

  Sense sense_;
  DeterminismCheck determinism_;
  std::deque<Entry> entries_;
  JointRun run_;
  std::size_t room_;
  std::size_t entered_ = 0;
  std::vector<Entry*> running_;
  double best_upper_ = kInfinity;
};

}  // namespace

Ranking rank(Model& model, const std::vector<Policy>& policies, const Options& options) {
  if (policies.empty()) throw Error("rank needs at least one policy");
  std::set<std::string_view> names;
  for (const Policy& policy : policies) {
    if (!names.insert(policy.name).second)
      throw Error("rank has two policies named " + quote(policy.name));
  }
  return with_promises(
      model, {policies}, options, {Optimal{}, policies.size() + 1},
      [&](BoxSearch& search) { return rank_on_box(search, policies); },
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        return Tournament(asked, derived.policies(), left, probe).play();
      });
}

}  // namespace localmdp
