#include "localmdp/proof/undiscounted/total_bounds.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

#include "localmdp/graph/algorithms/attractor.hpp"
#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

/// The rules that one side's proof must keep. An upper bound is a lower one on the negated costs.
class TotalTest {
 public:
  TotalTest(const Region& region, int side, const GainProof& proof, std::span<const Pair> promised)
      : region_(region),
        proof_(proof),
        promised_(promised),
        side_(side),
        sign_(-kOutward[side]),
        never_(sign_ * cost_of_never_ending(region.model().problem())),
        relative_(relative_margin(region.graph().longest_row())),
        needs_all_rows_(side == kLower || region.leaves_controls_open()) {}

  Lack lack(Threads threads) const {
    std::vector<char> is_idle(region_.rows().size());
    std::atomic<bool> has_idle_rows = false;
    const Lack worst = worst_lack(region_, threads, [&](Region::Index member) {
      const StateId state = region_.members()[member].state;
      for (auto [row, end] = binding_rows(member); row < end; ++row) {
        const Kind kind = kind_of(state, row);
        if (kind == Kind::fails) return Lack::margin;
        if (never_ < 0 || (never_ == 0 && kind == Kind::level && value(state) > 0)) {
          is_idle[row] = 1;
          if (!has_idle_rows) has_idle_rows = true;
        }
      }
      return Lack::nothing;
    });
    return worst == Lack::nothing && has_idle_rows && can_go_on_for_ever(is_idle) ? Lack::progress
                                                                                  : worst;
  }

 private:
  enum class Kind : std::uint8_t { fails, level, strict };

  double value(StateId state) const { return sign_ * proof_.gain[state]; }

  Graph::Rows binding_rows(Region::Index member) const {
    const auto [state, first, end] = region_.members()[member];
    if (proof_.gain[state] == promised_[state][side_]) return {};
    if (needs_all_rows_) return {first, end};
    const Region::Index row = std::clamp(proof_.rows[member], first, end - 1);
    return {row, row + 1};
  }

  Kind kind_of(StateId state, Region::Index row) const {
    const std::span successors = region_.successors(row);
    bool meets_infinity = false;
    for (const StateId next : successors) {
      if (!(value(next) > -kInfinity)) return Kind::fails;
      meets_infinity = meets_infinity || value(next) == kInfinity;
    }
    if (successors.empty()) return Kind::fails;  // Its value is promised to be 0.
    if (value(state) < kInfinity)
      return meets_infinity ? Kind::strict : inequality(proof_.gain.data(), state, row);
    bool stays = true;
    for (const StateId next : successors) {
      const bool is_infinite = value(next) == kInfinity;
      if (is_infinite && proof_.rank[next] < proof_.rank[state]) return Kind::strict;
      stays = stays && is_infinite && proof_.rank[next] == proof_.rank[state];
    }
    if (!stays || never_ < 0) return Kind::fails;
    return never_ > 0 ? Kind::strict : inequality(proof_.bias.data(), state, row);
  }

  /// g(i, u) + Σ p_ij(u)·(v(j) - v(i)) against 0. Terms of one sign need no arithmetic.
  Kind inequality(const double* values, StateId state, Region::Index row) const {
    const double error = region_.graph().cost_error(row);
    double sum = sign_ * region_.rows()[row].cost;
    double size = std::abs(sum);
    double spread = size;
    bool has_one_sign = sum >= 0 && error == 0;
    region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
      const double difference = sign_ * (values[next] - values[state]);
      sum += weight * difference;
      size += weight * std::abs(difference);
      spread += std::abs(difference);
      has_one_sign = has_one_sign && difference >= 0;
    });
    if (has_one_sign) return spread == 0 ? Kind::level : Kind::strict;
    return sum > relative_ * size + 1e-300 * (1 + spread) + 1.001 * error ? Kind::strict
                                                                          : Kind::fails;
  }

  bool can_go_on_for_ever(const std::vector<char>& is_idle) const {
    JumpModel idle;
    for (StateId state = 0; state < region_.state_count(); ++state, idle.end_node()) {
      if (!region_.contains(state)) continue;
      for (auto [row, end] = binding_rows(region_.member_of(state)); row < end; ++row) {
        if (is_idle[row] == 0) continue;
        for (const StateId next : region_.successors(row)) idle.add_arc(next, 1);
        idle.end_row({});
      }
    }
    return has_end_component(idle);
  }

  const Region& region_;
  const GainProof& proof_;
  std::span<const Pair> promised_;
  int side_;
  double sign_;
  double never_;
  double relative_;
  bool needs_all_rows_;
};

}  // namespace

TotalBounds::TotalBounds(Region region) : UndiscountedBounds(std::move(region)) {
  const Problem& problem = region_.model().problem();
  const Interval costs = as_costs(problem.cost_range, problem.sense);
  const double never = cost_of_never_ending(problem);
  Pair by_sign = kUnbounded;
  if (problem.cost_error == 0 && costs.lower >= 0 && never >= 0) by_sign[kLower] = 0;
  if (problem.cost_error == 0 && costs.upper <= 0 && never <= 0) by_sign[kUpper] = 0;
  begin(by_sign);
}

void TotalBounds::catch_up() {
  promised_.resize(region_.graph().state_count(), outside_);
  Bounds::catch_up();
}

// A total is infinite only by a proof of its own.
Pair TotalBounds::assume(StateId state, Pair promise) {
  promise = Pair{std::min(promise[kLower], kLargestCost), std::max(promise[kUpper], -kLargestCost)};
  tighten(state, promise);
  const Pair old = promised_[state];
  return (old - (promised_[state] = tighter(old, promise))) * kOutward;
}

/// No state says less than its promises, and one outside also takes its best link.
void TotalBounds::complete(int side, GainProof& guess) const {
  const std::size_t count = region_.state_count();
  guess.gain.resize(count, kUnbounded[side]);
  guess.bias.resize(count);
  guess.rank.resize(count);
  guess.rows.resize(region_.size());
  guess.links.clear();
  guess.used = {};
  for (StateId state = 0; state < count; ++state) {
    const double own = guess.gain[state];
    guess.gain[state] = (region_.contains(state) ? tighter(promised_[state], Pair{own, own})
                                                 : promised_[state])[side];
  }
  for (const StateId state : region_.has_links() ? region_.frontier() : std::vector<StateId>()) {
    std::optional<Hints::Like> best;
    region_.for_each_link(state, [&](const Hints::Like& link) {
      const double anchor = guess.gain[link.anchor];
      const double offer = across(Pair{anchor, anchor}, link.difference)[side];
      if (!std::isfinite(offer) || kOutward[side] * offer >= kOutward[side] * guess.gain[state])
        return;
      guess.gain[state] = offer;
      best = link;
    });
    if (!best) continue;
    guess.links.push_back({state, best->anchor, as_pair(best->difference)[side]});
    guess.used.add(best->promise());
  }
}

Lack TotalBounds::test(int side, GainProof& guess, Threads threads) const {
  complete(side, guess);
  return TotalTest(region_, side, guess, {promised_.data(), promised_.size()}).lack(threads);
}

// Under rates, a control is kept until the next jump.
Pair TotalBounds::of_row(Region::Index row) const {
  const Region::Row& own = region_.rows()[row];
  if (own.first_arc == own.end_arc) return Pair{0, 0};
  Pair sum{own.cost, own.cost};
  Pair size = magnitude(sum);
  double rate = 0;
  region_.arcs().for_each(own, [&](StateId next, double weight) {
    sum += weight * values_[next];
    size += weight * magnitude(values_[next]);
    rate += weight;
  });
  const Pair margin = 2 * relative_margin(region_.graph().longest_row()) * size + 1e-200 +
                      1.001 * region_.graph().cost_error(row);
  return tighter(kUnbounded, (magnitude(sum) < kInfinity ? sum + margin * kOutward : sum) / rate);
}

// Of controls that are tied, one may only go round in a circle.
bool TotalBounds::is_proven_best(const Region::Member& member, Index row) const {
  if (row < member.first_row || row >= member.end_row) return false;
  const double own = of_row(row)[kUpper];
  for (Index other = member.first_row; other < member.end_row; ++other) {
    if (other != row && !(own < of_row(other)[kLower])) return false;
  }
  return true;
}

// A control without a rate is never left, even if it is taken only once.
std::vector<Interval> TotalBounds::once_values() const {
  const double never = cost_of_never_ending(region_.model().problem());
  const auto for_all_time = [&](double cost) {
    return never != 0 || cost == 0 ? never : cost * kInfinity;
  };
  return by_control([&](Index row) {
    if (!region_.graph().rests(row)) return reported_costs(of_row(row));
    const Pair ends = region_.rows()[row].cost + 1.001 * region_.graph().cost_error(row) * kOutward;
    return Interval{for_all_time(ends[kLower]), for_all_time(ends[kUpper])};
  });
}

// Taken at every visit, a control does no better than taken once. It may go round for ever, unless
// it is the table's, or all others are proven to lose.
std::vector<Interval> TotalBounds::fixed_values(std::size_t advised) const {
  std::vector<Interval> values = by_control([&](Index row) {
    return Interval{reported_costs(of_row(row)).lower, reported_costs(outside_).upper};
  });
  const Region::Member& root = region_.member_at(region_.root());
  if (is_proven_best(root, root.first_row + static_cast<Index>(advised)) ||
      !upper_needs_hint().at_start)
    values[advised].upper = reported_costs(at_start()).upper;
  return values;
}

}  // namespace localmdp
