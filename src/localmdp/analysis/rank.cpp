#include "localmdp/analysis/rank.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/judge.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/estimate.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/excess.hpp"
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
  struct Entry {
    Entry(Model& model, const Policy& policy) : determinism(model, policy), name(policy.name) {}

    DeterminismCheck determinism;
    std::string name;
    std::size_t value = 0;
    // Once it has retired.
    Interval costs;
    bool is_optimal = false;
    Status status = Status::gap_reached;
    std::optional<std::string> advice;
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

  /// The entry with the best guarantee first.
  std::vector<const Entry*> in_order() const {
    std::vector<const Entry*> order;
    order.reserve(entries_.size());
    for (const Entry& entry : entries_) order.push_back(&entry);
    std::ranges::stable_sort(order, {}, [](const Entry* entry) {
      return std::tuple(!entry->is_optimal, entry->costs.upper, entry->costs.lower);
    });
    std::ranges::stable_sort(order.begin() + 1, order.end(), {}, [](const Entry* entry) {
      const auto [lower, upper] = entry->costs;
      return std::isinf(lower) ? upper : lower / 2 + upper / 2;
    });
    return order;
  }

  Ranking result(Status status) {
    const std::vector order = in_order();
    const Entry& best = *order.front();
    Interval optimal = as_costs(run_.bounds(JointRun::kOptimal), sense_);
    optimal.upper = std::clamp(best_upper_, optimal.lower, optimal.upper);
    const Outlook outlook = run_.outlook(JointRun::kOptimal, status);
    Ranking ranking{{},     best.name, true, as_costs(optimal, sense_), run_.states(),
                    status, 0,         {},   outlook.estimate,          outlook.advice};
    run_.used().add_to(ranking);
    for (const Entry* entry : order) {
      Standing& own = ranking.policies.emplace_back();
      own.name = entry->name;
      own.bounds = no_better_than(as_costs(entry->costs, sense_), ranking.optimal, sense_);
      if (!entry->is_optimal) {
        own.excess = excess(own.bounds, ranking.optimal, sense_);
        own.loss = loss(own.bounds, ranking.optimal, sense_);
      }
      own.ruled_out = entry != &best &&
                      (best.is_optimal || best.costs.upper <= as_costs(own.bounds, sense_).lower);
      if (own.ruled_out) continue;
      ranking.proven = ranking.proven && entry == &best;
      ranking.status = std::max(ranking.status, entry->status);
      if (!ranking.advice && entry->advice)
        ranking.advice = "Policy " + quote(entry->name) + ": " + *entry->advice;
    }
    if (ranking.estimate) ranking.estimate = kept_within(ranking.optimal, *ranking.estimate);
    const Bounds& known = run_.proven(JointRun::kOptimal);
    if (!ranking.proven && !is_complete(ranking.status) &&
        best.costs.upper >= known.reported_costs(known.outside()).upper)
      ranking.best.clear();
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
      model, {policies}, options,
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        return Tournament(asked, derived.policies(), left, probe).play();
      });
}

}  // namespace localmdp
