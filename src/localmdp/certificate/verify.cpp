// The checker. It uses nothing of the solver's, and no arithmetic that is rounded, but outward.
//
// In costs (rewards are negated), let L and U be the listed values on the region, and the outside
// bounds elsewhere. If at every state of the region
//     L(i) ≤ g(i, u) + α Σ p_ij(u) L(j)   for every control u, and
//     U(i) ≥ g(i, u) + α Σ p_ij(u) U(j)   for the listed control u,
// then L ≤ J ≤ U, as the Bellman operator is a monotone contraction. Each inequality must hold with
// 2^-48 of the size of its terms to spare, which covers numbers such as 0.7 that doubles only
// approximate. A subnormal number is coarser, and may be off by 2^-1072.
//
// A policy's mix counts as one control, the mean of its parts. Where a policy leaves the control
// open, the second inequality must hold for all of them.
//
// A `like` hint gives a state outside bounds from a listed state's values. A listed state may use
// only one that is listed before it, so every cycle passes a discounted step.
#include "localmdp/certificate/verify.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/certificate/proof.hpp"
#include "localmdp/certificate/refusal.hpp"
#include "localmdp/certificate/survey.hpp"
#include "localmdp/mdp/growth.hpp"
#include "localmdp/mdp/origin.hpp"
#include "localmdp/mdp/witness.hpp"
#include "localmdp/support/exact.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

Exact coarseness(double number) { return std::fpclassify(number) == FP_SUBNORMAL ? 0x1p-1072 : 0; }

// The least and the most that a double may stand for, with the spare.
Exact with_less(const Exact& term) { return term - abs(term) * Exact(0x1p-48); }
Exact least_for(double number) { return with_less(number) - coarseness(number); }
Exact most_for(double number) { return -least_for(-number); }

double double_below(const Exact& value) {
  if (abs(value) > 1e300) return value < 0 ? -kInfinity : 1e300;
  const auto near = value.convert_to<double>();
  return near <= value ? near : std::nextafter(near, -kInfinity);
}
double double_above(const Exact& value) { return -double_below(-value); }

bool within(Interval inner, Interval outer) {
  return outer.lower <= inner.lower && inner.upper <= outer.upper;
}

class Checker {
 public:
  Checker(const Model& model, const Proof& proof, const StopSignal* stop)
      : model_(model), problem_(model.problem()), proof_(proof), stop_(stop) {}

  void check_question() const {
    const Claim& claim = proof_.claim;
    require(claim.alpha == problem_.alpha, "it is for alpha {}, but the model has {}", claim.alpha,
            problem_.alpha);
    require(claim.sense == problem_.sense,
            "it does not agree with the model on minimising or maximising");
    const std::string start = model_.state_name(problem_.start);
    require(claim.start == start, "it is for the start {}, but the model has {}",
            quote(claim.start), quote(start));
    std::map<std::string, double> chances;
    for (const auto& [chance, state] : problem_.start_chances)
      chances[model_.state_name(state)] += chance;
    require(chances == proof_.start_chances && chances.size() == problem_.start_chances.size(),
            "its start is not spread as the model's is");
    require(claim.kind != Claim::Kind::control || chances.empty(),
            "a control is fixed at one start, but the start is spread");
    // Releases may round a range's ends differently. The outside bounds must follow from both.
    const auto [least, most] = proof_.cost_range;
    const double hair = std::isinf(most - least) ? 0 : 0x1p-40 * std::max(-least, most);
    require(within(problem_.cost_range, {least - hair, most + hair}),
            "the model's cost range [{}, {}] is not within the one that is taken on trust",
            problem_.cost_range.lower, problem_.cost_range.upper);
    const auto& growth = proof_.cost_growth;
    require(!growth || (problem_.cost_growth && problem_.cost_growth->plus == growth->plus &&
                        problem_.cost_growth->times == growth->times),
            "the model does not promise the cost_growth that is taken on trust");
    require(claim.kind == Claim::Kind::optimal ||
                (proof_.trusted_merges.empty() && proof_.trusted_likes.empty()),
            "merges and like hints hold only for the optimal value");
    check_outside();
  }

  void check_values(const Survey& survey) {
    const std::deque<Survey::State>& states = survey.states();
    for (const auto& [name, member] : proof_.members) survey.index_of(name);
    require(proof_.members.size() == proof_.state_count, "it lists {} of {} states",
            proof_.members.size(), proof_.state_count);
    outside_.assign(states.size(), as_costs(proof_.outside));
    take_bounds(survey);
    if (proof_.cost_growth) take_growth(states);
    take_likes(survey);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const Interval bounds = bounds_at(states, i);
      terms_.push_back(std::isinf(bounds.lower) || std::isinf(bounds.upper)
                           ? std::nullopt
                           : std::optional(Terms{least_discounted(bounds.lower),
                                                 -least_discounted(-bounds.upper)}));
    }
    for (std::size_t i = 0; i < states.size(); ++i) check_state(states, i);
    const Interval at_start =
        problem_.start_chances.empty() ? bounds_at(states, 0) : mean_at_start(states);
    check_claim(before_moves(at_start, survey.largest_move()));
  }

 private:
  /// A lower and an upper value, with their spare.
  struct Terms {
    Exact lower;
    Exact upper;
  };

  /// Of terms, by chances that are divided by their sum.
  class Mean {
   public:
    void add(double chance, const Terms& terms) {
      const Exact weight = chance;
      total_ += weight;
      sum_.lower += weight * terms.lower;
      sum_.upper += weight * terms.upper;
      if (std::isnormal(chance)) return;
      sum_.lower -= coarseness(chance) * abs(terms.lower);
      sum_.upper += coarseness(chance) * abs(terms.upper);
    }
    Terms value() const { return {sum_.lower / total_, sum_.upper / total_}; }

   private:
    Exact total_;
    Terms sum_;
  };

  Interval as_costs(Interval values) const {
    return problem_.sense == Sense::minimize ? values : values.negated();
  }

  void heed_stop() const {
    if (stop_ != nullptr && stop_->raised()) throw Stopped();
  }

  Interval bounds_at(const std::deque<Survey::State>& states, std::size_t i) const {
    heed_stop();
    return states[i].member != nullptr ? as_costs(states[i].member->bounds) : outside_[i];
  }

  Exact least_discounted(double value) const {
    return with_less(value) * problem_.alpha - std::abs(value) * coarseness(problem_.alpha);
  }

  /// The same inequalities, for a state that pays the least or the greatest cost for ever.
  void check_outside() const {
    const auto follows = [&](double lower, double cost) {
      return lower == -kInfinity ||
             (cost != -kInfinity &&
              lower <= least_for(cost) - problem_.cost_error + least_discounted(lower));
    };
    const Interval costs = as_costs({std::min(proof_.cost_range.lower, problem_.cost_range.lower),
                                     std::max(proof_.cost_range.upper, problem_.cost_range.upper)});
    const Interval outside = as_costs(proof_.outside);
    require(follows(outside.lower, costs.lower) && follows(-outside.upper, -costs.upper),
            "the outside bounds do not follow from the cost range");
  }

  void take_bounds(const Survey& survey) {
    for (const auto& [name, bounds] : proof_.trusted_bounds) {
      const std::size_t i = survey.index_of(name);
      if (!within(intersection(survey.states()[i].given, proof_.outside), bounds)) {
        throw Refusal{"state " + quote(name) +
                      ": the model does not give the bounds that are taken on trust"};
      }
      outside_[i] = intersection(outside_[i], as_costs(bounds));
    }
  }

  static double size_of(const Survey::State& state) {
    double size = 0;
    for (const Survey::Control& control : state.controls)
      size = std::max(size, std::abs(control.cost));
    return size;
  }

  /// No policy's value is beyond ±Σ α^t·G_t, where G_(t+1) = times·G_t + plus.
  void take_growth(const std::deque<Survey::State>& states) {
    const CostGrowth growth = *proof_.cost_growth;
    const Exact alpha = most_for(problem_.alpha);
    const Exact times = most_for(growth.times) * (1 + kGrowthSlack);
    const Exact plus = most_for(growth.plus) * (1 + kGrowthSlack);
    const auto values_from = [&](const Exact& size) {
      const double most = double_above((size + plus * alpha / (1 - alpha)) / (1 - alpha * times) +
                                       problem_.cost_error / (1 - alpha));
      return Interval{-most, most};
    };
    for (std::size_t i = 0; i < states.size(); ++i) {
      if (states[i].member == nullptr) continue;
      heed_stop();
      const double size = size_of(states[i]);
      outside_[i] = intersection(outside_[i], values_from(most_for(size)));
      const Exact next_size = times * most_for(size) + plus;
      const Interval next_values = values_from(next_size);
      for (const Survey::Control& control : states[i].controls) {
        for (const Survey::Arc& arc : control.arcs) {
          outside_[arc.target] = intersection(outside_[arc.target], next_values);
          const Survey::State& next = states[arc.target];
          if (!arc.merged && size_of(next) > next_size)
            throw Error(broken_promise(growth, states[i].name, size, next.name, size_of(next)));
        }
      }
    }
  }

  void take_likes(const Survey& survey) {
    const auto least_sum = [](double a, double b) {
      return std::isinf(b) ? b : double_below(least_for(a) + least_for(b));
    };
    for (const Proof::Like& like : proof_.trusted_likes) {
      heed_stop();
      const std::size_t i = survey.index_of(like.state);
      const Survey::State& state = survey.states()[i];
      const Proof::Member* anchor = survey.states()[survey.index_of(like.anchor)].member;
      const auto given = state.likes.find(like.anchor);
      if (given == state.likes.end() || !within(given->second, like.difference)) {
        throw Refusal{"state " + quote(like.state) +
                      ": the model does not give the like hint that is taken on trust"};
      }
      if (anchor == nullptr ||
          (state.member != nullptr && anchor->position >= state.member->position)) {
        throw Refusal{"state " + quote(like.state) +
                      ": a like hint must lead to a state that is listed, and listed earlier"};
      }
      const Interval from = as_costs(anchor->bounds);
      const Interval by = as_costs(like.difference);
      outside_[i] = intersection(
          outside_[i], {least_sum(from.lower, by.lower), -least_sum(-from.upper, -by.upper)});
    }
  }

  /// g + α Σ p·L and the same for U.
  Terms value_of(const std::deque<Survey::State>& states, const Survey::Control& control) const {
    Mean after;
    for (const Survey::Arc& arc : control.arcs) {
      const std::optional<Terms>& next = terms_[arc.target];
      if (!next) throw Refusal{"state " + quote(states[arc.target].name) + " has no finite bounds"};
      after.add(arc.probability, *next);
    }
    const double cost = as_costs({control.cost, control.cost}).lower;
    const Terms later = after.value();
    return {least_for(cost) - control.cost_error + later.lower,
            most_for(cost) + control.cost_error + later.upper};
  }

  void check_state(const std::deque<Survey::State>& states, std::size_t i) const {
    const Survey::State& state = states[i];
    const Interval bounds = bounds_at(states, i);
    const bool own_lower = bounds.lower > outside_[i].lower;
    const bool own_upper = bounds.upper < outside_[i].upper;
    if (state.controls.empty() || !(own_lower || own_upper)) return;
    Mean mix;
    for (const Survey::Control& control : state.controls) {
      if (state.restricted && control.chance == 0) continue;
      const Terms value = value_of(states, control);
      if (control.chance > 0) mix.add(control.chance, value);
      if (own_lower && !state.restricted && bounds.lower > value.lower)
        refuse(state, model_.control_name(control.id), true, bounds.lower, value.lower);
      if (own_upper && state.member->open && bounds.upper < value.upper)
        refuse(state, model_.control_name(control.id), false, bounds.upper, value.upper);
    }
    if (state.member->open) return;
    const Terms listed = mix.value();
    const std::string name =
        state.member->mix.size() == 1 ? state.member->mix.front().control : "(mix)";
    if (own_lower && bounds.lower > listed.lower)
      refuse(state, name, true, bounds.lower, listed.lower);
    if (own_upper && bounds.upper < listed.upper)
      refuse(state, name, false, bounds.upper, listed.upper);
  }

  /// The bounds that hold at every state hold for their mean too.
  Interval mean_at_start(const std::deque<Survey::State>& states) const {
    Mean mean;
    for (std::size_t i = 0; i < problem_.start_chances.size(); ++i) {
      const auto [lower, upper] = bounds_at(states, i);
      if (std::isinf(upper - lower)) return as_costs(proof_.outside);
      mean.add(problem_.start_chances[i].probability, {with_less(lower), -with_less(-upper)});
    }
    return intersection(as_costs(proof_.outside),
                        {double_below(mean.value().lower), double_above(mean.value().upper)});
  }

  /// Costs that were moved into their range by up to d move a value by up to d/(1 - α).
  Interval before_moves(Interval bounds, double move) const {
    if (move == 0) return bounds;
    const Exact shift = most_for(move) / (1 - most_for(problem_.alpha));
    const auto lowered = [&](double end) {
      return std::isinf(end) ? end : double_below(end - shift);
    };
    return {lowered(bounds.lower), -lowered(-bounds.upper)};
  }

  /// Strictly, so that the claim holds for any decimal that reads back as it.
  void check_claim(Interval at_start) const {
    const auto below = [](double claimed, double proven) {
      return claimed < proven || (claimed == proven && (claimed == 0 || std::isinf(claimed)));
    };
    const Interval claimed = as_costs(proof_.claim.bounds);
    require(below(claimed.lower, at_start.lower) && below(-claimed.upper, -at_start.upper),
            "state {}: the claim [{}, {}] does not enclose the bounds [{}, {}] listed for it",
            quote(proof_.claim.start), proof_.claim.bounds.lower, proof_.claim.bounds.upper,
            as_costs(at_start).lower, as_costs(at_start).upper);
  }

  [[noreturn]] void refuse(const Survey::State& state, const std::string& control, bool lower_cost,
                           double listed, const Exact& limit) const {
    const double sign = problem_.sense == Sense::minimize ? 1 : -1;
    const bool lower = lower_cost == (sign > 0);
    throw Refusal{fmt::format(
        "state {}: control {}: the {} value {} is {} g + alpha * sum(p * {}) = {}",
        quote(state.name), quote(control), lower ? "lower" : "upper", sign * listed,
        lower ? "above" : "below", lower ? "lower" : "upper", sign * limit.convert_to<double>())};
  }

  const Model& model_;
  const Problem& problem_;
  const Proof& proof_;
  const StopSignal* stop_;
  std::vector<Interval> outside_;  // By state: what holds without an inequality of its own.
  std::vector<std::optional<Terms>> terms_;  // By state: α·L and α·U.
};

}  // namespace

Verification verify(Model& model, const Proof& proof, const Policy* policy,
                    const StopSignal* stop) {
  const std::vector<Policy> built_in = model.policies();
  const bool of_policy = proof.claim.kind == Claim::Kind::policy;
  for (const Policy& known : built_in) {
    if (of_policy && policy == nullptr && known.name == proof.claim.name) policy = &known;
  }
  Verification result{proof.claim,
                      std::nullopt,
                      proof.members.size(),
                      proof.trusted_bounds.size(),
                      proof.trusted_merges.size(),
                      policy != nullptr,
                      proof.trusted_likes.size(),
                      proof.cost_range,
                      proof.cost_growth};
  result.trusted = trusted_promises(
      model, result.trusted_bounds + result.trusted_merges + result.trusted_likes > 0);
  if (!proof.cost_growth) std::erase(result.trusted, "cost_growth");
  Witness witness(model, policy != nullptr ? Query(*policy) : Optimal{});
  try {
    require(of_policy || policy == nullptr, "it is not about a policy");
    if (policy != nullptr) result.claim.name = policy->name;
    Checker checker(model, proof, stop);
    checker.check_question();
    checker.check_values(
        Survey(witness.model(), proof, std::get_if<Policy>(&witness.query()), stop));
  } catch (const Refusal& refusal) {
    result.fault = refusal.reason;
  }
  witness.confirm(stop);
  return result;
}

Verification verify(Model& model, std::string_view certificate, const Policy* policy) {
  return verify(model, certificate, policy, nullptr);
}

Verification verify(Model& model, std::string_view certificate, const Policy* policy,
                    const StopSignal* stop) {
  return verify(model, read_proof(certificate), policy, stop);
}

}  // namespace localmdp
