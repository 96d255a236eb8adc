#include "localmdp/guess/discounted/change_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/guess/linear/flow.hpp"
#include "localmdp/guess/linear/policy_chain.hpp"
#include "localmdp/guess/thresholds.hpp"
#include "localmdp/proof/discounted/bellman.hpp"

namespace localmdp {
namespace {

using Index = Region::Index;

/// A draft's values are solved to this factor, so that small gains can be told apart.
constexpr double kDraftShrink = 1e-8;

PolicyChain chain_of(const ChangeSearch& search, std::span<const Index> rows) {
  return {search.old.region(), rows, search.system, search.limits};
}

/// By member, and above 0 exactly where the rows lead.
std::vector<double> visits_under(const ChangeSearch& search, std::span<const Index> rows,
                                 double error) {
  const Region& region = search.old.region();
  Flow flow(region, search.flow, search.system);
  flow.find(rows, error, error, search.limits);
  Reach reach;
  reach.find(region, rows);
  std::vector<double> visits;
  visits.reserve(region.size());
  for (const Region::Member& member : region.members())
    visits.push_back(flow.into(member.state, reach));
  return visits;
}

/// The member's row of the greatest value: its only one, unless the policy leaves it open.
template <class Value>
Index worst_row(const Region::Member& member, Value value_of) {
  Index worst = member.first_row;
  for (Index row = worst + 1; row < member.end_row; ++row) {
    if (value_of(row) > value_of(worst)) worst = row;
  }
  return worst;
}

/// By how much a value is below the old one, or 0 if they are tied.
double advantage(double old_value, double value) {
  const double lost = old_value - value;
  return lost > kTiedAdvantage * std::abs(value) ? lost : 0;
}

/// A change that is on offer, and what going back to the old row once would lose.
struct Offer {
  Index member;
  Index row;
  Index old_row;
  double advantage;
  double gain = 0;  // The advantage, times the visits.
};

/// Where the least of these offers begin, whose gains sum to no more than `negligible`.
std::size_t first_negligible(std::span<Offer> offers, double negligible) {
  std::ranges::stable_sort(offers, std::greater(), &Offer::gain);
  std::size_t first = offers.size();
  while (first > 0 && offers[first - 1].gain <= negligible) negligible -= offers[--first].gain;
  return first;
}

/// Takes the offers but for the least. Leaving one out may lead to states whose own offers seemed
/// idle, so those are weighed again by the visits of the policy that results.
Proposal take_what_gains(const ChangeSearch& search, std::vector<Index> rows,
                         std::vector<Offer> offers, double negligible) {
  constexpr int kMostRounds = 30;  // Then it takes all that are left.
  constexpr double kError = 1e-5;
  const auto weigh = [&](std::size_t taken) {
    for (std::size_t k = 0; k < offers.size(); ++k)
      rows[offers[k].member] = k < taken ? offers[k].row : offers[k].old_row;
    const std::vector<double> visits = visits_under(search, rows, kError);
    // Under rates, the old control is taken for as long as a visit lasts under the new one.
    const Graph& graph = search.old.region().graph();
    for (Offer& offer : offers)
      offer.gain = visits[offer.member] * offer.advantage *
                   (graph.pace(offer.old_row) / graph.pace(rows[offer.member]));
  };
  weigh(offers.size());
  std::size_t taken = first_negligible(offers, negligible);
  for (int round = 0; taken < offers.size(); ++round) {
    weigh(taken);
    const std::span left = std::span(offers).subspan(taken);
    if (first_negligible(left, 2 * negligible) == 0) break;
    taken += round < kMostRounds ? first_negligible(left, negligible) : left.size();
    if (taken == offers.size()) weigh(taken);
  }
  Proposal proposal{std::move(rows), {}};
  for (const Offer& offer : std::span(offers).first(taken)) {
    if (offer.gain > 0) proposal.changes.push_back({offer.member, offer.gain});
    if (offer.gain == 0) proposal.rows[offer.member] = offer.old_row;
  }
  std::ranges::stable_sort(proposal.changes, std::greater(), &Proposal::Switch::gain);
  return proposal;
}

/// The old policy with some changes, on a frontier that keeps its upper bounds.
class Draft {
 public:
  /// With the first `count` changes of a proposal. From 0, values that are 0 stay exactly so.
  Draft(const ChangeSearch& search, const Proposal& from, std::size_t count)
      : search_(search), old_(search.old.region()), changed_(old_.size()) {
    for (const Pair bounds : search.old.values())
      values_.push_back(std::isinf(bounds[kUpper]) ? 0 : bounds[kUpper]);
    for (const Region::Member& member : old_.members()) {
      rows_.push_back(member.first_row);
      values_[member.state] = 0;
    }
    for (const Proposal::Switch& change : std::span(from.changes).first(count))
      take(change.member, from.rows[change.member]);
    evaluate(kDraftShrink);
  }

  double value() const {
    double mean = 0;
    for (const auto& [state, chance] : old_.starts()) mean += chance * values_[state];
    return mean;
  }
  std::size_t changes() const {
    return static_cast<std::size_t>(std::ranges::count(changed_, true));
  }

  void take(Index member, Index row) {
    rows_[member] = row;
    const Region::Member& was = old_.members()[member];
    changed_[member] = was.first_row + 1 != was.end_row || row != was.first_row;
  }

  /// Open controls are taken at their worst.
  void evaluate(double shrink) {
    for (int step = 0; step < search_.policies.most_policies; ++step) {
      chain_of(search_, rows_).evaluate(rows_, values_, shrink);
      bool moved = false;
      for (Index i = 0; i < old_.size() && old_.leaves_controls_open(); ++i) {
        if (changed_[i] || value_of(old_row(i)) <= value_of(rows_[i]) + negligible()) continue;
        rows_[i] = old_row(i);
        moved = true;
      }
      if (!moved) return;
    }
  }

  /// Makes the best single change, and in a large region a few more. Returns whether any gains.
  /// The least gain counts, as it may open the way to a large one.
  bool change_greedily(std::size_t room) {
    std::vector<Option> options = first_order_options();
    PolicyChain chain = chain_of(search_, rows_);
    const std::size_t worked_out = exact_gains();
    const std::size_t batch = options.size() <= worked_out ? 1 : std::min(room, 1 + changes() / 2);
    options.resize(std::min(options.size(), std::max(worked_out, batch)));
    for (std::size_t k = 0; k < options.size() && batch < worked_out; ++k)
      work_out(chain, options[k]);
    std::ranges::stable_sort(options, std::greater(), &Option::gain);
    if (options.empty() || options.front().gain <= 0) return false;
    for (std::size_t k = 0; k < std::min(batch, options.size()); ++k)
      take(options[k].member, options[k].row);
    evaluate(round_shrink());
    return true;
  }

  Proposal proposal() const {
    std::vector<Offer> offers;
    for (Index i = 0; i < old_.size(); ++i) {
      if (!changed_[i]) continue;
      const double lost = advantage(value_of(old_row(i)), value_of(rows_[i]));
      offers.push_back({i, rows_[i], old_row(i), lost});
    }
    return take_what_gains(search_, rows_, std::move(offers), negligible());
  }

 private:
  struct Option {
    Index member;
    Index row;
    double visits;
    double gain;
  };

  double value_of(Index row) const { return value_of_row(old_, row, values_); }
  /// How many options a round can afford to work out.
  std::size_t exact_gains() const {
    return search_.tuning.exact_gain_work / old_.size() / old_.size();
  }
  double round_shrink() const {
    return exact_gains() > 1 ? kDraftShrink : search_.policies.first_shrink;
  }
  double negligible() const { return kLeastGain * std::abs(value()); }
  Index old_row(Index member) const {
    return worst_row(old_.members()[member], [&](Index row) { return value_of(row); });
  }
  Graph::Rows controls_of(Index member) const {
    return old_.graph().rows_of(old_.members()[member].state);
  }

  /// For each member that can gain, its visits times the advantage of its best control.
  std::vector<Option> first_order_options() const {
    const std::vector<double> all_visits = visits_under(search_, rows_, round_shrink());
    std::vector<Option> options;
    for (Index i = 0; i < old_.size(); ++i) {
      const double visits = all_visits[i];
      Option best{i, rows_[i], visits, 0};
      const double own = value_of(rows_[i]);
      for (auto [row, end] = controls_of(i); row < end && visits > 0; ++row) {
        if (const double gain = visits * advantage(own, value_of(row)); gain > best.gain)
          best = {i, row, visits, gain};
      }
      if (best.gain > 0) options.push_back(best);
    }
    std::ranges::stable_sort(options, std::greater(), &Option::gain);
    return options;
  }

  /// A change also alters how often its own state is visited (Sherman and Morrison).
  void work_out(PolicyChain& chain, Option& option) const {
    const std::vector<double> returns = chain.visits_to(option.member, round_shrink());
    const auto returns_by = [&](Index row) {
      double sum = 0;
      old_.arcs().for_each(old_.rows()[row], [&](StateId next, double weight) {
        if (old_.contains(next)) sum += weight * returns[old_.member_of(next)];
      });
      return sum;
    };
    const Index own = rows_[option.member];
    option.gain = 0;
    for (auto [row, end] = controls_of(option.member); row < end; ++row) {
      const double fewer =
          std::max(1 / search_.old.at_every_step(1), 1 + returns_by(own) - returns_by(row));
      const double gain = option.visits * (value_of(own) - value_of(row)) / fewer;
      if (gain > option.gain) option = {option.member, row, option.visits, gain};
    }
  }

  const ChangeSearch& search_;
  const Region& old_;
  std::vector<double> values_;  // By state.
  std::vector<Index> rows_;     // By member, as is the next.
  std::vector<bool> changed_;
};

}  // namespace

Proposal follow_guide(const ChangeSearch& search, const Bounds& guide) {
  const Region& old = search.old.region();
  const Bellman bellman(guide.region(), guide.values());
  std::vector<Index> rows;
  std::vector<Offer> offers;
  for (Index i = 0; i < old.size(); ++i) {
    const Region::Member& member = old.members()[i];
    const bool guided = guide.region().contains(member.state);
    const auto upper_of = [&](Index row) { return guided ? bellman.of_row(row)[kUpper] : 0; };
    rows.push_back(worst_row(member, upper_of));
    if (!guided) continue;
    const Index best = bellman.best_row(guide.region().member_at(member.state), kUpper);
    if (const double lost = advantage(upper_of(rows[i]), upper_of(best)); lost > 0)
      offers.push_back({i, best, rows[i], lost});
  }
  const Pair root = guide.at_start();
  return take_what_gains(
      search, std::move(rows), std::move(offers),
      search.tuning.negligible_gain * width(root) + kLeastGain * std::abs(root[kUpper]));
}

Proposal choose_few(const ChangeSearch& search, const Proposal& unlimited, std::size_t count) {
  Draft greedy(search, unlimited, 0);
  const std::size_t rounds = 2 * (count + 1);  // One may only revise a change.
  for (std::size_t round = 0;
       round < rounds && greedy.changes() < count && !search.limits.stopped(); ++round) {
    if (!greedy.change_greedily(count - greedy.changes())) break;
  }
  const Draft leading(search, unlimited, count);
  return (leading.value() < greedy.value() ? leading : greedy).proposal();
}

Proposal without_idle_changes(const ChangeSearch& search, Proposal proposal) {
  const Region& old = search.old.region();
  Reach reach;
  for (std::size_t count = proposal.changes.size(); count > 0;) {
    reach.find(old, proposal.rows);
    if (!reach.exits().empty()) break;
    Draft draft(search, proposal, count);
    draft.evaluate(kDraftShrink);
    proposal = draft.proposal();
    if (std::exchange(count, proposal.changes.size()) == proposal.changes.size()) break;
  }
  return proposal;
}

}  // namespace localmdp
