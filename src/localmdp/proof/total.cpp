// The total: the value is the expected sum of all costs. docs/explanations/total.md has the
// argument.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

#include "localmdp/graph/ways.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {
namespace {

class Total final : public Criterion {
 public:
  explicit Total(const Problem& problem) {
    const Interval costs = as_costs(problem.cost_range, problem.sense);
    const double never = cost_of_never_ending(problem);
    if (problem.cost_error == 0 && costs.lower >= 0 && never >= 0) outside_[kLower] = 0;
    if (problem.cost_error == 0 && costs.upper <= 0 && never <= 0) outside_[kUpper] = 0;
  }

  Pair outside() const override { return outside_; }
  Pair by_growth(double /*size*/, int /*steps*/) const override { return kUnbounded; }
  // Only a cost that misses 0 by rounding is moved, and it then counts as 0.
  double for_ever(double /*cost*/) const override { return 0; }
  double at_every_step(double loss) const override { return loss > 0 ? kInfinity : loss; }

 private:
  Pair outside_ = kUnbounded;
};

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

  bool passes(Threads threads) const {
    std::vector<char> is_idle(region_.rows().size());
    std::atomic<bool> holds = true;
    std::atomic<bool> has_idle_rows = false;
    threads.for_each_shard(region_.size(), [&](Threads::Shard shard) {
      for (auto i = static_cast<Region::Index>(shard.first); i < shard.end && holds; ++i) {
        const StateId state = region_.members()[i].state;
        for (auto [row, end] = binding_rows(i); row < end; ++row) {
          const Kind kind = kind_of(state, row);
          if (kind == Kind::fails) holds = false;
          if (never_ < 0 || (never_ == 0 && kind == Kind::level && value(state) > 0)) {
            is_idle[row] = 1;
            if (!has_idle_rows) has_idle_rows = true;
          }
        }
      }
    });
    return holds && (!has_idle_rows || !can_go_on_for_ever(is_idle));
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

std::shared_ptr<const Criterion> total_cost(const Problem& problem) {
  return std::make_shared<Total>(problem);
}

/// No state says less than its promises, and one outside also takes its best link.
void Bounds::complete_total(int side, GainProof& guess) const {
  const std::size_t count = region_.state_count();
  guess.gain.resize(count, kUnbounded[side]);
  guess.bias.resize(count);
  guess.rank.resize(count);
  guess.rows.resize(region_.size());
  guess.links.clear();
  guess.reliance = {};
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
    guess.reliance = guess.reliance | Reliance{best->by_marginals == 0, best->by_marginals != 0};
  }
}

bool Bounds::passes_as_total(int side, GainProof& guess, Threads threads) const {
  complete_total(side, guess);
  return TotalTest(region_, side, guess, {promised_.data(), promised_.size()}).passes(threads);
}

// Under rates, a control is kept until the next jump.
Pair Bounds::total_of_row(Region::Index row) const {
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

}  // namespace localmdp
