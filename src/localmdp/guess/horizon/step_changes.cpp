#include "localmdp/guess/horizon/step_changes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "localmdp/guess/horizon/forward.hpp"
#include "localmdp/guess/horizon/step_table.hpp"
#include "localmdp/guess/thresholds.hpp"
#include "localmdp/mdp/policies/remembered_rule.hpp"

namespace localmdp {
namespace {

using Index = Region::Index;

/// Plans of changes on the pairs of the guide's last pass. Outside, each state keeps its upper
/// bound.
class StepSearch {
 public:
  struct Offer {
    std::size_t pair;
    Index row;
    double gain;
  };

  StepSearch(const HorizonBounds& guide, const Policy& old, const Limits& limits)
      : guide_(guide),
        region_(guide.region()),
        unrolling_(guide.last_pass()->unrolling),
        limits_(limits),
        old_(region_.model(), old, {}, region_.shared_graph()) {
    limits.require_room_for(unrolling_.pairs() *
                            (sizeof(Entry) + sizeof(Offer) + 2 * sizeof(TableRow)));
    entries_.resize(unrolling_.pairs());
    for (Backward pass(guide, *guide.last_pass(), Threads()); pass.step_back();) {
      if (limits.stopped()) throw Stopped();
      std::size_t pair = unrolling_.first_pair(pass.step());
      for (const StateId state : unrolling_.at(pass.step()))
        entries_[pair++].bounds = pass.at(state);
    }
    // Only now, as a mix adds a row, which the pass would not outlive.
    for (std::size_t step = unrolling_.first(); step < unrolling_.end(); ++step)
      ask_old_policy(step);
  }

  /// Every change that gains more than this, with the best controls after it.
  std::vector<Offer> all_changes(double least) {
    evaluate({}, true);
    return weigh(least, true);
  }

  /// Rounds of the best changes. The gain of one alone is exact: its chance times its advantage.
  std::vector<Offer> few_changes(std::size_t count, double least) {
    constexpr std::size_t kMostRounds = 16;
    std::vector<Offer> taken;
    for (std::size_t left = kMostRounds; left > 0 && taken.size() < count; --left) {
      evaluate(taken, false);
      std::vector<Offer> offers = weigh(least, false);
      if (offers.empty()) break;
      offers.resize(std::min(offers.size(), (count - taken.size() + left - 1) / left));
      taken.insert(taken.end(), offers.begin(), offers.end());
    }
    return taken;
  }

  /// Backward induction for the old policy with these changes, or for the best controls.
  double evaluate(std::span<const Offer> changes, bool takes_best) {
    for (Entry& entry : entries_) entry.row = entry.old;
    for (const Offer& change : changes) entries_[change.pair].row = change.row;
    std::vector<double> now(region_.state_count());
    std::vector<double> next(region_.state_count());
    for (std::size_t step = unrolling_.end(); step-- > unrolling_.first(); std::swap(now, next)) {
      if (limits_.stopped()) throw Stopped();
      std::size_t pair = unrolling_.first_pair(step);
      for (const StateId state : unrolling_.at(step)) {
        Entry& entry = entries_[pair++];
        now[state] = has_choice(step, state) ? back_up(state, entry, next, takes_best)
                                             : entry.bounds[kUpper];
      }
    }
    double mean = 0;
    for (const auto& [state, chance] : region_.starts()) mean += chance * next[state];
    return mean;
  }

  StepChanges conclude(std::span<const Offer> changes) {
    evaluate(changes, false);
    StepChanges result;
    double total = 0;
    Forward(region_, unrolling_)
        .run(Limits(),
             [&](std::size_t step, std::size_t pair, StateId state, double chance) -> Graph::Rows {
               if (!has_choice(step, state)) return {};
               const Entry& entry = entries_[pair];
               const Graph::Rows all = region_.graph().rows_of(state);
               const Mix mix = old_.mix_of(state, entry.taken);
               result.table.push_back({StateKey(region_.key(state)),
                                       mix.size() == 1 ? mix.front().control : "(mix)",
                                       guide_.reported(entry.bounds), false, chance,
                                       all.end - all.first, static_cast<std::uint32_t>(step)});
               if (entry.row != entry.old) {
                 const double gain = chance * std::clamp<double>(entry.gain_so_far, 1e-30, 1e30);
                 result.changes.push_back({result.table.back().state, mix.front().control,
                                           old_.mix_of(state, entry.old), gain,
                                           result.table.back().step});
                 total += gain;
               }
               return {entry.taken, entry.taken + 1};
             });
    for (Change& change : result.changes) change.share /= total;
    std::ranges::stable_sort(result.changes, std::greater(), &Change::share);
    sort_by_step(result.table);
    return result;
  }

 private:
  struct Entry {
    Pair bounds{};
    Index old = Region::kAnyRow;
    Index row = Region::kAnyRow;  // With the changes.
    Index taken = 0;              // That row, or the worst where the choice is open.
    Index best = 0;
    float advantage = 0;    // Of the best row over the one that is taken.
    float gain_so_far = 0;  // Of that one over the old one.
  };

  bool has_choice(std::size_t step, StateId state) const {
    return step < region_.model().problem().horizon && unrolling_.has_member(region_, state) &&
           region_.control(region_.member_at(state).first_row);
  }

  void ask_old_policy(std::size_t step) {
    if (limits_.stopped()) throw Stopped();
    std::vector<StateId> states;
    std::ranges::copy_if(unrolling_.at(step), std::back_inserter(states),
                         [&](StateId state) { return has_choice(step, state); });
    if (states.empty()) return;
    std::vector<Index> rows(states.size());
    old_.choose_at(step, states, rows);
    auto row = rows.begin();
    for (std::size_t pair = unrolling_.first_pair(step);
         const StateId state : unrolling_.at(step)) {
      if (has_choice(step, state)) entries_[pair].old = *row++;
      ++pair;
    }
  }

  double back_up(StateId state, Entry& entry, std::span<const double> next, bool takes_best) const {
    const auto value_of = [&](Index row) {
      double sum = region_.rows()[row].cost;
      region_.arcs().for_each(region_.rows()[row],
                              [&](StateId to, double weight) { sum += weight * next[to]; });
      return sum;
    };
    const Graph::Rows all = region_.graph().rows_of(state);
    std::pair least(kInfinity, all.first);
    std::pair most(-kInfinity, all.first);
    for (Index row = all.first; row < all.end; ++row) {
      const std::pair offer(value_of(row), row);
      least = std::min(least, offer);
      most = std::max(most, offer);
    }
    entry.taken = entry.row == Region::kAnyRow ? most.second : entry.row;
    entry.best = least.second;
    const double own = value_of(entry.taken);
    const auto gain = [](double from, double to) {
      return from - to > kTiedAdvantage * std::abs(to)
                 ? static_cast<float>(std::min(1e30, from - to))
                 : 0.0F;
    };
    entry.advantage = gain(own, least.first);
    entry.gain_so_far =
        entry.row == entry.old
            ? 0
            : gain(entry.old == Region::kAnyRow ? most.first : value_of(entry.old), own);
    return takes_best ? least.first : own;
  }

  /// The changes on offer, the greatest first. With `takes_them`, each leads on to the later ones.
  std::vector<Offer> weigh(double least, bool takes_them) const {
    std::vector<Offer> offers;
    Forward(region_, unrolling_)
        .run(limits_,
             [&](std::size_t step, std::size_t pair, StateId state, double chance) -> Graph::Rows {
               if (!has_choice(step, state)) return {};
               const Entry& entry = entries_[pair];
               const bool gains = chance * entry.advantage > least;
               if (gains) offers.push_back({pair, entry.best, chance * entry.advantage});
               const Index row = gains && takes_them ? entry.best : entry.taken;
               return {row, row + 1};
             });
    std::ranges::stable_sort(offers, std::greater(), &Offer::gain);
    return offers;
  }

  const HorizonBounds& guide_;
  const Region& region_;
  const Unrolling& unrolling_;
  const Limits& limits_;
  Region old_;                  // It has no members, and only asks the old policy.
  std::vector<Entry> entries_;  // By pair.
};

}  // namespace

StepChanges find_step_changes(const HorizonBounds& guide, const Policy& old,
                              std::size_t most_changes, double negligible, const Limits& limits) {
  if (guide.last_pass() == nullptr) return {};
  StepSearch search(guide, with_step_changes(old, {}, old.name), limits);
  const double least = negligible / static_cast<double>(guide.last_pass()->unrolling.pairs());
  std::vector<StepSearch::Offer> changes = search.all_changes(least);
  if (changes.size() > most_changes) {
    changes.resize(most_changes);
    const std::vector greedy = search.few_changes(most_changes, least);
    if (search.evaluate(greedy, false) <= search.evaluate(changes, false)) changes = greedy;
  }
  return search.conclude(changes);
}

Policy with_step_changes(const Policy& old, const std::vector<Change>& changes, std::string name) {
  using First = std::vector<std::pair<StateKey, Mix>>;
  const auto first = std::make_shared<std::map<std::size_t, First>>();
  for (const Change& change : changes)
    (*first)[change.step.value_or(0)].emplace_back(change.state, Mix{{1, change.control}});
  return policy_of(std::move(name), rule_by_step([first, rule = rule_of(old)](std::size_t step) {
                     const auto own = first->find(step);
                     return RememberedRule(rule_at(rule, step))
                         .extended(own != first->end() ? own->second : First());
                   }));
}

}  // namespace localmdp
