// The checker. It uses nothing of the solver's, and no arithmetic that is rounded, but outward.
#include "localmdp/certificate/verify.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/certificate/check_facts.hpp"
#include "localmdp/certificate/review.hpp"
#include "localmdp/formula/term.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/policies/selector.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/mdp/promises/ranges.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// The least that paying this cost for ever can add up to. It is not for the total.
Exact least_for_ever(const Problem& problem, const Exact& cost) {
  if (is_average(problem)) return cost;
  if (problem.horizon > 0) return cost * paid_steps(problem);
  if (problem.rates) return with_less(cost) / problem.discount_rate;
  return cost / (1 - (cost < 0 ? most_for(problem.alpha) : least_for(problem.alpha)));
}

/// No value is below that of a state which pays the least cost for ever. A horizon's check has a
/// sum of its own for that.
void check_outside(const Model& model, const Proof& proof, Side side) {
  const Problem& problem = model.problem();
  const double outside = side.of(proof.outside);
  if (outside <= side.of(proof.value_range) || problem.horizon > 0) return;
  double cost = std::min(side.of(proof.cost_range), side.of(problem.cost_range));
  // Any state may end the process. Before version 3, a cost range without 0 promised that none
  // does.
  if (problem.alpha == 0 || (proof.version >= 3 && traits_of(model).origin == Origin::user))
    cost = std::min(cost, 0.0);
  const bool follows =
      objective_of(problem).is_total()
          ? outside <= 0 && cost == 0 && problem.cost_error == 0 &&
                (side.is_lower || !problem.must_end)
          : cost != -kInfinity &&
                outside <= least_for_ever(problem, least_for(cost) - problem.cost_error);
  require(follows, "the outside bounds do not follow from the cost range");
}

void check_question(const Model& model, const Proof& proof) {
  const Problem& problem = model.problem();
  const Claim& claim = proof.claim;
  const bool are_alphas = objective_of(claim).is_discounted() &&
                          objective_of(problem).is_discounted() && claim.alpha > 0 &&
                          problem.alpha > 0;
  require(objective_of(claim) == objective_of(problem), "it is for {}, but the model has {}",
          to_string(objective_of(claim)),
          are_alphas ? fmt::format("{}", problem.alpha) : to_string(objective_of(problem)));
  require(claim.must_end == problem.must_end, "it was made {} a goal, but the model has {}",
          claim.must_end ? "with" : "without", problem.must_end ? "one" : "none");
  require(within(problem.value_range, proof.value_range),
          "the model does not promise the value_range that is taken on trust");
  require(claim.sense == problem.sense,
          "it does not agree with the model on minimising or maximising");
  const std::string start = model.state_name(problem.start);
  require(claim.start == start, "it is for the start {}, but the model has {}", quote(claim.start),
          quote(start));
  std::map<std::string, double> chances;
  for (const auto& [chance, state] : problem.start_chances)
    chances[model.state_name(state)] += chance;
  require(chances == proof.start_chances && chances.size() == problem.start_chances.size(),
          "its start is not spread as the model's is");
  require(claim.kind != Claim::Kind::control || chances.empty(),
          "a control is fixed at one start, but the start is spread");
  // Releases may round a range's ends differently. The outside bounds must follow from both.
  const auto [least, most] = proof.cost_range;
  const double hair = std::isinf(most - least) ? 0 : 0x1p-40 * std::max(-least, most);
  require(within(problem.cost_range, {least - hair, most + hair}),
          "the model's cost range [{}, {}] is not within the one that is taken on trust",
          problem.cost_range.lower, problem.cost_range.upper);
  const auto& growth = proof.cost_growth;
  require(!growth || (problem.cost_growth && problem.cost_growth->plus == growth->plus &&
                      problem.cost_growth->times == growth->times &&
                      problem.cost_growth->rate == growth->rate),
          "the model does not promise the cost_growth that is taken on trust");
  require(claim.kind == Claim::Kind::optimal ||
              (proof.trusted_merges.empty() && proof.trusted_likes.empty()),
          "merges and like hints hold only for the optimal value");
}

/// Only a total can be infinite, and no promise can say that it is.
void check_ends(const Proof& proof) {
  const auto check = [](Interval ends, bool may_be_infinite, std::string_view subject) {
    require(may_be_infinite || (ends.lower < kInfinity && ends.upper > -kInfinity),
            "{}: it cannot be infinite", subject);
  };
  const bool is_total = objective_of(proof.claim).is_total();
  check(proof.claim.bounds, is_total, "the claim");
  check(proof.outside, false, "the outside bounds");
  check(proof.cost_range, false, "the cost range");
  check(proof.value_range, false, "the value range");
  for (const auto& [name, member] : proof.members)
    check(member.bounds, is_total, "state " + quote(name));
  for (const auto& [name, bounds] : proof.trusted_bounds)
    check(bounds, false, "the hint on state " + quote(name));
  for (const Proof::Like& like : proof.trusted_likes)
    check(like.difference, false, "a like hint on state " + quote(like.state));
}

/// Strictly, so that the claim holds for any decimal that reads back as it. An end of the `known`
/// range is the promise itself.
void check_claim(const Claim& claim, Interval proven, Interval known) {
  const auto below = [](double claimed, double bound, double promised) {
    return claimed < bound || claimed <= promised ||
           (claimed == bound && (claimed == 0 || std::isinf(claimed)));
  };
  require(below(claim.bounds.lower, proven.lower, known.lower) &&
              below(-claim.bounds.upper, -proven.upper, -known.upper),
          "state {}: the claim [{}, {}] does not enclose the bounds [{}, {}] listed for it",
          quote(claim.start), claim.bounds.lower, claim.bounds.upper, proven.lower, proven.upper);
}

/// The bound at the start, also for the costs as they were before any was moved into its range.
double check_side(const Review& review, Side side) {
  constexpr std::array kChecks{check_discounted, check_average, check_total, check_horizon};
  const double listed =
      kChecks.at(static_cast<std::size_t>(review.problem.criterion))(review, side);
  const bool is_spread = !review.problem.start_chances.empty();
  const double bound = is_spread ? std::max(listed, side.of(review.proof.outside)) : listed;
  const double move = review.survey.largest_move();
  if (move == 0 || std::isinf(bound) || objective_of(review.problem).is_total()) return bound;
  return double_below(bound + least_for_ever(review.problem, least_for(-move)));
}

Promises check(Model& model, const Proof& proof, const Policy* policy, const StopSignal* stop) {
  const bool has_costs = model.problem().sense == Sense::minimize;
  const Side lower{has_costs, true};
  const Side upper{!has_costs, false};
  check_ends(proof);
  check_question(model, proof);
  check_outside(model, proof, lower);
  check_outside(model, proof, upper);
  const Survey survey(model, proof, policy, stop);
  for (const auto& [name, member] : proof.members) survey.index_of(name);
  require(proof.members.size() == proof.state_count, "it lists {} of {} states",
          proof.members.size(), proof.state_count);
  Review review(model, proof, survey, stop);
  for (const Proof::Like& like : proof.trusted_likes) review.confirm(like);
  check_cores(review);
  Problem trusted = model.problem();
  trusted.value_range = proof.value_range;
  trusted.cost_range = {std::min(trusted.cost_range.lower, proof.cost_range.lower),
                        std::max(trusted.cost_range.upper, proof.cost_range.upper)};
  check_claim(proof.claim, {check_side(review, lower), 0 - check_side(review, upper)},
              known_range(trusted, traits_of(model).origin, survey.largest_move() == 0));
  return review.used_likes();
}

/// `used` has the ranges and the like hints. `lyapunov` is the promise that is given, if any is.
void list_promises(const Proof& proof, const Model& model, const CorePromise* lyapunov,
                   Promises used, Verification& result) {
  const auto is_trusted = [](const CorePromise* given) {
    return given == nullptr || given->promise.standing == Promise::Standing::trusted;
  };
  if (result.trusted_bounds > 0) used.add({Promise::Kind::bounds});
  if (result.trusted_merges > 0) used.add({Promise::Kind::merge});
  result.trusted_lyapunov.reset();
  result.trusted_floor.reset();
  if (proof.lyapunov) {
    used.add(lyapunov != nullptr ? lyapunov->promise : Promise{Promise::Kind::lyapunov});
    if (is_trusted(lyapunov))
      result.trusted_lyapunov = {proof.lyapunov->core.size(), proof.lyapunov->values.size()};
  }
  if (const CorePromise* floor = model.problem().cost_floor.get(); proof.cost_floor) {
    used.add(floor != nullptr ? floor->promise : Promise{Promise::Kind::cost_floor});
    if (is_trusted(floor))
      result.trusted_floor = {proof.cost_floor->core.size(), proof.cost_floor->floor};
  }
  used.standing_as(traits_of(model).derived)
      .those([&](Promise promise) {
        return promise.kind != Promise::Kind::cost_growth || proof.cost_growth;
      })
      .add_to(result);
  if (std::ranges::count(result.derived, "cost_growth") > 0) result.trusted_growth.reset();
  if (!used.contains({Promise::Kind::like}) && std::ranges::count(result.derived, "marginals") > 0)
    result.trusted_likes = 0;
}

void check_subjects(Model& model, const std::optional<Policy>& policy, const Proof& proof,
                    const StopSignal* stop, Verification& result) {
  const Query query = policy ? Query(*policy) : Optimal{};
  const Selector selector(model, query);
  if (const auto instability = selector.instability()) {
    check_question(model, proof);
    require(as_costs(proof.claim.bounds, proof.claim.sense).upper == kInfinity,
            "it claims a finite value for one that is infinite");
    result.trusted_lyapunov.reset();
    result.trusted_floor.reset();
    result.trusted_likes = result.trusted_bounds = result.trusted_merges = result.states = 0;
    return Promises{*instability}.add_to(result);
  }
  DeterminismCheck determinism(model, query);
  Promises used = promises_of(model).ranges();
  try {
    used =
        used | check(determinism.model(), proof, std::get_if<Policy>(&determinism.query()), stop);
  } catch (const Refusal&) {
    determinism.confirm(stop);  // A model that draws at random is the likelier cause.
    throw;
  }
  determinism.confirm(stop);
  const bool lacks_policy = proof.claim.kind == Claim::Kind::policy && !policy;
  list_promises(proof, model, lacks_policy ? nullptr : selector.core_promise(true).get(), used,
                result);
}

}  // namespace

Verification verify(Model& model, const Proof& proof, const Policy* policy,
                    const StopSignal* stop) {
  const std::vector<Policy> built_in = model.policies();
  const bool of_policy = proof.claim.kind == Claim::Kind::policy;
  for (const Policy& known : built_in) {
    // A built-in policy promises no Lyapunov function, but one may be derived for it.
    if (of_policy && policy == nullptr && known.name == proof.claim.name &&
        (!proof.lyapunov || proof.policy_facts))
      policy = &known;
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
  result.trusted_values = proof.value_range;
  Promises used = promises_of(model).ranges();
  if (result.trusted_likes > 0) used.add({Promise::Kind::like});
  list_promises(proof, model, nullptr, used, result);
  try {
    require(of_policy || policy == nullptr, "it is not about a policy");
    if (policy != nullptr) result.claim.name = policy->name;
    Subjects subjects(model, proof, policy, stop);
    result.scripts = std::move(subjects.scripts);
    check_subjects(*subjects.model, subjects.policy, proof, stop, result);
  } catch (const Refusal& refusal) {
    result.fault = refusal.reason;
  } catch (const NoProof& failure) {
    if (failure.is_of_z3) throw Error("the facts cannot be checked: " + failure.reason);
    result.fault = failure.reason;
  }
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
