// The check under discounting.
//
// In costs, let L and U be the listed values on the region, and the outside bounds elsewhere. If at
// every state of the region
//     L(i) ≤ g(i, u) + α Σ p_ij(u) L(j)   for every control u, and
//     U(i) ≥ g(i, u) + α Σ p_ij(u) U(j)   for the listed control u,
// then L ≤ J ≤ U, as the Bellman operator is a monotone contraction. Under rates, the right side is
// (g + Σ q·L)/(β + Σq).
//
// A policy's mix counts as one control, the mean of its parts. Where a policy leaves the control
// open, the second inequality must hold for all of them.
//
// A `like` hint gives a state outside bounds from a listed state's values. A listed state may use
// only one that is listed before it, so every cycle passes a discounted step.
#include <algorithm>

#include "localmdp/certificate/review.hpp"
#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

class DiscountedCheck {
 public:
  DiscountedCheck(const Review& review, Side side)
      : review_(review),
        problem_(review.problem),
        proof_(review.proof),
        states_(review.survey.states()),
        side_(side),
        outside_(review.promised(side)) {}

  double run() {
    if (proof_.cost_growth) take_growth(*proof_.cost_growth);
    take_likes();
    for (std::size_t i = 0; i < states_.size(); ++i)
      terms_.push_back(std::isinf(value_at(i)) ? std::nullopt
                                               : std::optional(discounted(value_at(i))));
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (value_at(i) > outside_[i] && !states_[i].controls.empty()) check_state(states_[i]);
    }
    return review_.at_start([&](std::size_t i) { return value_at(i); });
  }

 private:
  double value_at(std::size_t i) const {
    review_.heed_stop();
    return states_[i].member != nullptr ? side_.of(states_[i].member->bounds) : outside_[i];
  }

  Exact discounted(double value) const {
    if (problem_.rates) return with_less(value);
    return with_less(value) * problem_.alpha - std::abs(value) * coarseness(problem_.alpha);
  }

  void raise(std::size_t i, double bound) { outside_[i] = std::max(outside_[i], bound); }

  /// No policy's value is beyond ±Σ α^t·G_t, where G_(t+1) = times·G_t + plus. Under rates it is
  /// not beyond ±(G/β + plus·rate/β²).
  void take_growth(CostGrowth growth) {
    const Exact alpha = most_for(problem_.alpha);
    const Exact beta = least_for(problem_.discount_rate);
    const Exact times = most_for(growth.times) * (1 + kGrowthSlack);
    const Exact plus = most_for(growth.plus) * (1 + kGrowthSlack);
    const auto least_from = [&](const Exact& size) {
      if (problem_.rates)
        return double_below(
            -(size + problem_.cost_error + plus * most_for(growth.rate.value_or(0)) / beta) / beta);
      return double_below(-(size + plus * alpha / (1 - alpha)) / (1 - alpha * times) -
                          problem_.cost_error / (1 - alpha));
    };
    const std::vector sizes = review_.sizes(growth);
    for (std::size_t i = 0; i < states_.size(); ++i) {
      review_.heed_stop();
      if (const std::optional<Exact>& size = sizes[i]) raise(i, least_from(*size));
    }
  }

  void take_likes() {
    for (const Proof::Like& like : proof_.trusted_likes) {
      review_.heed_stop();
      const std::size_t i = review_.survey.index_of(like.state);
      const Proof::Member* own = states_[i].member;
      const Proof::Member* anchor = states_[review_.survey.index_of(like.anchor)].member;
      if (anchor == nullptr || (own != nullptr && anchor->position >= own->position))
        throw Refusal{"state " + quote(like.state) +
                      ": a like hint must lead to a state that is listed, and listed earlier"};
      raise(i, least_sum(side_.of(anchor->bounds), side_.of(like.difference)));
    }
  }

  /// The right side, as a fraction whose denominator is 1, or β + Σq.
  Weighted value_of(const Survey::Control& control) const {
    Weighted after;
    for (const Survey::Arc& arc : control.arcs) {
      const std::optional<Exact>& next = terms_[arc.target];
      if (!next)
        throw Refusal{
            fmt::format("state {} has no finite bounds", review_.survey.quoted(arc.target))};
      after.add(arc.probability, *next);
    }
    const Exact cost = side_.least_cost(control);
    if (problem_.rates) return {cost + after.sum, problem_.discount_rate + after.total};
    return {cost + after.sum / after.total, 1};
  }

  Weighted value_of_mix(const Survey::State& state) const {
    Weighted mix;
    Exact total = 0;
    for (const Survey::Control& control : state.controls) {
      if (control.chance == 0) continue;
      const Weighted part = value_of(control);
      mix.add(control.chance, part.sum);
      total += control.chance * part.total;
    }
    return {mix.sum, total};
  }

  void check_state(const Survey::State& state) const {
    const double listed = side_.of(state.member->bounds);
    for (const Survey::Control* control : Review::binding_controls(state, side_)) {
      const auto [sum, total] = control != nullptr ? value_of(*control) : value_of_mix(state);
      if (listed * total <= sum) continue;
      throw Refusal{fmt::format(
          "{}: the {} value {} is {} {} = {}", review_.name_of(state, control), side_.name(),
          side_.of(listed), side_.is_lower ? "above" : "below",
          problem_.rates ? fmt::format("(g + sum(q * {})) / (beta + sum(q))", side_.name())
                         : fmt::format("g + alpha * sum(p * {})", side_.name()),
          side_.of(Exact(sum / total).convert_to<double>()))};
    }
  }

  const Review& review_;
  const Problem& problem_;
  const Proof& proof_;
  const std::deque<Survey::State>& states_;
  Side side_;
  std::vector<double> outside_;  // By state: what holds without an inequality of its own.
  std::vector<std::optional<Exact>> terms_;  // By state: α times its value, if that is finite.
};

}  // namespace

double check_discounted(const Review& review, Side side) {
  return DiscountedCheck(review, side).run();
}

}  // namespace localmdp
