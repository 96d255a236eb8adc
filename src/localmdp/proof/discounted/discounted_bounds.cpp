#include "localmdp/proof/discounted/discounted_bounds.hpp"

#include <array>
#include <utility>

#include "localmdp/proof/excess.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// As reported costs: one jump by this row, and the value of the bounds after that.
Interval one_step_value(const Bounds& bounds, Region::Index row) {
  return bounds.reported_costs(Bellman(bounds.region(), bounds.values()).of_row(row));
}

}  // namespace

DiscountedBounds::DiscountedBounds(Region region) : Bounds(std::move(region)) {
  begin(discount_->outside());
}

/// By how much the members' values are tighter than all that supports them, at worst.
Pair DiscountedBounds::violation(std::span<const Pair> values, Threads threads) const {
  const Bellman trial(region_, values);
  std::array<Pair, Threads::kMostShards> worst{};
  threads.for_each_shard(region_.size(), [&](Threads::Shard shard) {
    Pair most{0, 0};
    for (std::size_t i = shard.first; i < shard.end; ++i) {
      const Region::Member& member = region_.members()[i];
      const Pair support = tighter(values_[member.state], trial.of_member(member));
      const Pair excess =
          (trial.with_links(member.state, support) - values[member.state]) * kOutward;
      most = excess > most ? excess : most;
    }
    worst[shard.number] = most;
  });
  for (const Pair most : worst) worst[0] = most > worst[0] ? most : worst[0];
  return worst[0];
}

// Values without a violation are true: docs/explanations/discounted.md has the proof. Moving a
// guess outward by what its violation adds up to removes that, but for rounding, so it is moved by
// twice as much. The moves grow, so at the latest they end where the guess says nothing new.
void DiscountedBounds::accept(std::span<const Pair> guess, Threads threads) {
  constexpr double kLargestGuess = 1e250;  // Its sums cannot overflow.
  const std::vector<StateId> frontier =
      region_.has_links() ? region_.frontier() : std::vector<StateId>();
  LargeVector<Pair> values = values_.copy();
  const Bellman trial(region_, {values.data(), values.size()});
  Pair shift{0, 0};
  for (double boldness = 2;; boldness *= 2) {
    for (std::size_t i = 0; i < region_.size(); ++i) {
      const StateId state = region_.members()[i].state;
      const Pair offered = magnitude(guess[i]) < kLargestGuess ? guess[i] + shift : kUnbounded;
      values[state] = trial.with_links(state, tighter(values_[state], offered));
    }
    for (const StateId state : frontier) values[state] = trial.with_links(state, values_[state]);
    const Pair failed = violation({values.data(), values.size()}, threads);
    if (failed[kLower] == 0 && failed[kUpper] == 0) break;
    shift += boldness * Pair{-at_every_step(failed[kLower]), at_every_step(failed[kUpper])};
  }
  // The newest first, so that a contradiction is named where it arises, and not at the start.
  for (std::size_t i = region_.size(); i-- > 0;)
    tighten(region_.members()[i].state, values[region_.members()[i].state]);
  for (const StateId state : frontier) tighten(state, values[state]);
}

bool DiscountedBounds::is_supported(Index member) const {
  return std::isfinite(values_[region_.members()[member].state][kUpper]);
}

Bounds::Index DiscountedBounds::supporting_row(Index member) const {
  return bellman().best_row(region_.members()[member], kUpper);
}

Bounds::Index DiscountedBounds::critical_row(Index member) const {
  return bellman().best_row(region_.members()[member], kLower);
}

bool DiscountedBounds::is_proven_best(const Region::Member& member, Index row) const {
  return bellman().is_proven_best(member, row);
}

// A control without a rate is never left, even if it is taken only once. Its loop has the rate β,
// so its row pays half of the value.
std::vector<Interval> DiscountedBounds::once_values() const {
  return by_control([&](Index row) {
    if (!region_.graph().rests(row)) return one_step_value(*this, row);
    const double cost = region_.rows()[row].cost;
    const Pair ends = cost + 1.001 * region_.graph().cost_error(row) * kOutward;
    const double underflow = cost == 0 ? 0 : underflow_margin(region_.model().problem());
    return reported_costs(2 * ends +
                          (2 * relative_margin(1) * magnitude(ends) + underflow) * kOutward);
  });
}

// J_u is J* for a control that is proven best, and else at most J* + (Q - J*)/(1 - α). That falls
// as J* rises, so the least J* is the worst case.
std::vector<Interval> DiscountedBounds::fixed_values(std::size_t /*advised*/) const {
  const Interval optimal = reported_costs(at_start());
  std::vector<Interval> values = by_control([&](Index row) { return one_step_value(*this, row); });
  for (Interval& value : values) {
    const auto may_be_better = [&](const Interval& other) {
      return &other != &value && other.lower < value.upper;
    };
    if (std::ranges::none_of(values, may_be_better)) continue;
    const double lost = at_every_step(loss(value, optimal, Sense::minimize).upper);
    value.upper = std::isinf(lost) ? lost : widened(widened({0, optimal.lower + lost})).upper;
  }
  return values;
}

// Acting optimally from a state until the start is reached costs at most J* plus the loss there.
// Each visit to the start loses as much as taking the fixed control once does.
double DiscountedBounds::most_loss(const Bounds& optimal) const {
  if (!std::holds_alternative<FixedControl>(region_.query())) return kInfinity;
  const double known =
      loss(reported_costs(at_start()), optimal.reported_costs(optimal.at_start()), Sense::minimize)
          .upper;
  const StateId root = region_.root();
  if (!region_.contains(root) || !optimal.region().contains(root)) return known;

  const Index taken = region_.member_at(root).first_row;
  const Interval once = one_step_value(optimal, taken);
  double lost_once = 0;
  for (auto [state, row, end] = optimal.region().member_at(root); row < end; ++row) {
    if (row != taken)
      lost_once =
          std::max(lost_once, loss(once, one_step_value(optimal, row), Sense::minimize).upper);
  }
  return std::min(known, at_every_step(lost_once));
}

// For each side, the best link of a state, if its bound is no better than that.
void DiscountedBounds::for_each_used_link(const VisitLink& visit) const {
  for (StateId state = 0; state < region_.state_count() && region_.has_links(); ++state) {
    if (!region_.has_met(state)) continue;
    std::vector<Hints::Like> links;
    std::array<std::size_t, 2> best{SIZE_MAX, SIZE_MAX};
    Pair most{0, 0};
    region_.for_each_link(state, [&](const Hints::Like& link) {
      const Pair gains = (at(state) - across(at(link.anchor), link.difference)) * kOutward;
      for (const int side : {kLower, kUpper}) {
        if (!(gains[side] >= most[side])) continue;
        most[side] = gains[side];
        of_side(best, side) = links.size();
      }
      links.push_back(link);
    });
    if (best[kUpper] == best[kLower]) best[kUpper] = SIZE_MAX;
    for (const std::size_t k : best) {
      if (k < links.size()) visit(state, links[k].anchor, links[k].difference);
    }
  }
}

}  // namespace localmdp
