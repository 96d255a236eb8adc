#include "localmdp/analysis/derivation/inquiry.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "localmdp/formula/writing.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/prover/proven.hpp"

namespace localmdp {
namespace {

/// The order that would imply these marginals, if one does.
std::optional<OrderFact> order_for(const Problem& problem, std::size_t coordinates) {
  if (problem.marginals.size() != 1 && problem.marginals.size() != coordinates) return std::nullopt;
  OrderFact order;
  for (std::size_t k = 0; k < coordinates; ++k) {
    const auto [least, most] = as_costs(marginal_at(problem.marginals, k), problem.sense);
    if ((std::isfinite(least) && std::isfinite(most)) || least > 0 || most < 0) return std::nullopt;
    order.push_back(std::isfinite(least) ? 1 : std::isfinite(most) ? -1 : 0);
  }
  return order;
}

/// Under a discount, the costs may grow by a share that it still outweighs.
double growth_factor(const Problem& problem) {
  if (problem.rates) return 1;
  const double room = is_stationary(problem) ? (1 / problem.alpha - 1) / 2
                                             : 1 / static_cast<double>(paid_steps(problem));
  return 1 + std::ldexp(1.0, std::ilogb(room));
}

/// A certificate holds a function as a tree, and it must not depend on rounding.
bool suits_a_fact(Term function) {
  constexpr double kMostLeaves = 10'000;
  std::map<Term, double> leaves;
  for (const Term part : parts_of({&function, 1})) {
    if (part.is_rounded() || part.may_be_infinite() || part.op() == Op::undefined) return false;
    leaves[part] = 1;
    for (const Term operand : part.operands()) leaves[part] += leaves[operand];
  }
  return leaves[function] <= kMostLeaves;
}

}  // namespace

void Notes::add(std::string clause) {
  clause.front() = static_cast<char>(std::toupper(static_cast<unsigned char>(clause.front())));
  if (clause.back() != '.') clause += '.';
  if (std::ranges::count(sentences, clause) == 0) sentences.push_back(std::move(clause));
}

void Notes::add_to(std::optional<std::string>& text) const {
  constexpr std::size_t kMost = 4;
  for (const std::string& sentence : std::span(sentences).first(std::min(kMost, sentences.size())))
    text = text ? *text + " " + sentence : sentence;
}

Inquiry::Inquiry(Model& model, const Uses& uses, std::vector<Point> starts,
                 std::function<void()> heed, std::function<void(std::string_view)> log,
                 Notes& advice)
    : uses_(uses),
      starts_(std::move(starts)),
      advice_(advice),
      findings_(findings_of(*model.formula_source())),
      prover_(*findings_->workspace, std::move(heed)),
      traced_(prover_.heeding(
          [&] { return std::make_shared<TracedModel>(model, findings_->workspace); })) {
  prover_.log = std::move(log);
  dossier_ = dossier_of(*traced_, starts_, *findings_, prover_);
  facts_.invariant = dossier_->territory().invariant;
  if (prover_.log)
    prover_.log("the model's invariant is " + to_string(facts_.invariant, problem_.coordinates));
}

bool Inquiry::holds_at(const Point& start) const {
  return value_at(facts_.invariant, start) != 0 &&
         std::ranges::all_of(of_policies_, [&](const auto& entry) {
           return value_at(entry.second.facts.invariant, start) != 0;
         });
}

double Inquiry::most_states(std::optional<std::size_t> policy) const {
  return policy && most_states_.contains(*policy) ? most_states_.at(*policy)
                                                  : dossier_->territory().volume();
}

void Inquiry::take_over_promises(Notes& warnings) {
  const auto leave_out = [&](std::string_view promise) {
    warnings.add(fmt::format(
        "the model's {} could not be proven from its formula, so the bounds do without", promise));
  };
  const Promises given = promises_of(traced_->model);
  if (given.contains({Promise::Kind::cost_range, Promise::Subject::every_policy}) &&
      !prove_given_range())
    leave_out("cost_range");
  if (problem_.cost_growth && !prove_given(*problem_.cost_growth)) leave_out("cost_growth");
  if (!problem_.marginals.empty() && !prove_given_marginals()) leave_out("marginals");
  if (problem_.cost_floor && !prove_given(*problem_.cost_floor)) leave_out("cost_floor");
  if (given.contains({Promise::Kind::value_range, Promise::Subject::every_policy}))
    leave_out("value_range");
  if (traced_->source.has_hints()) leave_out("hints");
}

bool Inquiry::prove_given_range() {
  const Interval costs = as_costs(problem_.cost_range, problem_.sense);
  const Interval found =
      dossier_->cost_range(prover_, traced_->process, uses_only_sign_of_costs(problem_));
  facts_.cost_range = found;
  if (nearly_in(costs, found.lower) && nearly_in(costs, found.upper)) return true;
  if (!obligations().misses(costs).is_none()) return false;
  facts_.cost_range = costs;
  return true;
}

bool Inquiry::prove_given(CostGrowth growth) {
  constexpr double kRoom = 1 + 0x1p-40;  // A promise may be missed by rounding.
  growth.plus *= kRoom;
  if (growth.rate) *growth.rate *= kRoom;
  if (obligations().misses(growth).is_none()) facts_.cost_growth = growth;
  return facts_.cost_growth.has_value();
}

bool Inquiry::prove_given_marginals() {
  if (uses_only_sign_of_costs(problem_)) return false;
  const std::optional order = order_for(problem_, traced_->process.coordinates);
  if (order && obligations().misses(*order).is_none()) facts_.order = order;
  return facts_.order.has_value();
}

bool Inquiry::prove_given(const CorePromise& floor) {
  refute_floor(floor);
  const double level = as_cost(floor.floor, problem_.sense);
  facts_.floor = dossier_->floor(prover_, traced_->process, level,
                                 level - 0x1p-30 * std::abs(level) - 0x1p-1000);
  return facts_.floor.has_value();
}

void Inquiry::refute_floor(const CorePromise& floor) const {
  const double level = as_cost(floor.floor, problem_.sense);
  Stepper stepper(traced_->process);
  for (const Point& point : dossier_->territory().reached) {
    for (const Stepper::Row& row : stepper.at(point)) {
      if (row.cost >= level - kCostRounding * std::abs(level) ||
          floor.core.find(traced_->source.key(point)))
        continue;
      throw FalsePromise(
          fmt::format("state {} lies outside the core, and breaks cost_floor: it has a control "
                      "with {}, against {}",
                      traced_->quoted(point), 0 + as_cost(row.cost, problem_.sense), floor.floor));
    }
  }
}

bool Inquiry::is_first_search(Promise::Kind kind, std::size_t subject) {
  task_ = subject == kModel ? fmt::format("the model's {}", to_string(kind))
                            : "the lyapunov of " + quoted_policy(uses_.policies[subject].name);
  return sought_.emplace(kind, subject).second;
}

bool Inquiry::seek_costs() {
  if (!is_first_search(Promise::Kind::cost_range)) return false;
  const bool signs_only = uses_only_sign_of_costs(problem_);
  const Interval found = dossier_->cost_range(prover_, traced_->process, signs_only);
  const Interval known = traced_->source.is_required()
                             ? facts_.cost_range.value_or(Interval{-HUGE_VAL, HUGE_VAL})
                             : as_costs(problem_.cost_range, problem_.sense);
  const bool has_new_end = (std::isfinite(found.lower) && std::isinf(known.lower)) ||
                           (std::isfinite(found.upper) && std::isinf(known.upper));
  if (has_new_end) facts_.cost_range = found;
  const bool is_closed =
      std::isfinite(std::max(found.lower, known.lower) - std::min(found.upper, known.upper));
  const bool has_growth =
      facts_.cost_growth || (problem_.cost_growth && !traced_->source.is_required());
  if (signs_only && !has_new_end) advice_.add("the costs were not proven to have one sign");
  if (signs_only || is_closed || has_growth) return has_new_end;
  facts_.cost_growth = dossier_->cost_growth(prover_, traced_->process, growth_factor(problem_));
  if (!facts_.cost_growth) advice_.add("no cost_growth was found for the model");
  return has_new_end || facts_.cost_growth;
}

bool Inquiry::seek_order() {
  if (facts_.order || !is_first_search(Promise::Kind::marginals)) return false;
  facts_.order = dossier_->order(prover_, traced_->process);
  return facts_.order.has_value();
}

bool Inquiry::seek_floor(std::optional<double> level) {
  const bool trusts_one = problem_.cost_floor && !traced_->source.is_required();
  const double old = facts_.floor ? facts_.floor->level
                     : trusts_one ? as_cost(problem_.cost_floor->floor, problem_.sense)
                                  : -HUGE_VAL;
  if ((!level && std::isfinite(old)) || !levels_.insert(level).second) return false;
  task_ = "the model's cost_floor";
  const std::optional floor = dossier_->floor(
      prover_, traced_->process, level, std::isinf(old) ? old : old + 0x1p-20 * std::abs(old));
  if (floor) facts_.floor = floor;
  if (!floor)
    advice_.add(std::isinf(old) ? "no cost_floor was found for the model"
                                : "no higher cost_floor was found");
  return floor.has_value();
}

std::vector<Term> Inquiry::guesses_from(const CorePromise* promise) {
  try {
    if (promise == nullptr || !promise->trace) return {};
    const Term guess = prover_.heeding([&] { return promise->trace(prover_.formula()); });
    if (suits_a_fact(guess)) return {guess};
  } catch (const NoProof& failure) {
    advice_.add("the lyapunov that was given cannot be traced: " + failure.reason);
  }
  return {};
}

bool Inquiry::find_stability(const Process& process, Dossier& dossier, Keeper keeper,
                             std::span<const Term> guesses, bool may_be_unstable, Facts& facts) {
  if (may_be_unstable) facts.instability = dossier.instability(prover_, process);
  if (facts.instability) return true;
  const LyapunovFinding found = dossier.lyapunov(prover_, process, keeper, guesses);
  facts.lyapunov = found.fact;
  if (found.has_large_core)
    advice_.add(
        "the process looks stable, but the core of each Lyapunov function that was tried has too "
        "many states");
  if (prover_.log && facts.lyapunov)
    prover_.log("a Lyapunov function is " +
                to_string(facts.lyapunov->function, problem_.coordinates));
  return facts.lyapunov.has_value();
}

bool Inquiry::seek_stability() {
  if ((problem_.lyapunov && !traced_->source.is_required()) ||
      !is_first_search(Promise::Kind::lyapunov))
    return false;
  std::vector guesses = guesses_from(problem_.lyapunov.get());
  for (const auto& [number, own] : of_policies_) {
    if (own.facts.lyapunov && guesses.size() < 2 && own.facts.invariant == facts_.invariant)
      guesses.push_back(own.facts.lyapunov->function);
  }
  if (find_stability(traced_->process, *dossier_, Keeper::some_option, guesses, true, facts_))
    return true;
  advice_.add("no Lyapunov function was found for the optimum; the model's lyapunov can give one");
  return false;
}

bool Inquiry::seek_stability(std::size_t policy) {
  if (facts_.instability || !is_first_search(Promise::Kind::lyapunov, policy)) return false;
  const Policy& given = uses_.policies[policy];
  try {
    TracedPolicy traced = prover_.heeding([&] { return TracedPolicy(traced_, given); });
    Facts facts;
    if (traced.kept_fact) {
      facts = facts_from_json(prover_.formula(), nlohmann::json::parse(*traced.kept_fact),
                              traced.process.coordinates);
      proven_policy(traced, facts, true, starts_, prover_);
    } else {
      const bool has_tables = !traced.parts.listed.empty();
      const std::shared_ptr dossier = dossier_of(
          traced, *dossier_, uses_.changes_policy || has_tables, starts_, *findings_, prover_);
      facts.invariant = dossier->territory().invariant;
      most_states_[policy] = dossier->territory().volume();
      if (most_states_[policy] <= kMostStatesExploredWhole) return false;
      if (!find_stability(traced.process, *dossier, Keeper::every_option,
                          guesses_from(rule_of(given)->stability().get()), !has_tables, facts) &&
          !(uses_.changes_policy && !has_tables && find_own_instability(traced, facts)))
        throw NoProof{
            fmt::format("no Lyapunov function was found for {}, and no proof that it is unstable; "
                        "stable can give it a lyapunov",
                        quoted_policy(given.name))};
    }
    of_policies_.emplace(policy, OfPolicy{std::move(traced), std::move(facts)});
    return true;
  } catch (const NoProof& failure) {
    advice_.add(failure.reason);
    return false;
  }
}

/// It may need the policy's own invariant, and no changed policy takes it over.
bool Inquiry::find_own_instability(const TracedPolicy& traced, Facts& facts) {
  const std::shared_ptr own = dossier_of(traced, *dossier_, false, starts_, *findings_, prover_);
  facts = {.invariant = own->territory().invariant,
           .instability = own->instability(prover_, traced.process)};
  return facts.instability.has_value();
}

double Inquiry::times_cost(Model& measured) {
  const TracedModel own(measured, findings_->workspace, "its code");
  const Territory& territory = dossier_->territory();
  own.compare_at(on_every_branch(prover_, own.process, territory));
  if (const Finding finding = Obligations(prover_, own.process, facts_.invariant).fails();
      finding.kind == Finding::Kind::some)
    throw NoProof{fmt::format("at state {}, {}", own.quoted(finding.point),
                              own.process.fault_at(finding.point))};
  const std::optional times = find_times_cost({prover_, traced_->process, territory}, own.process);
  if (!times) throw NoProof{"it was not proven to grow no faster than the cost"};
  prove_within_cost(*traced_, own, facts_.invariant, *times, starts_, prover_);
  return *times;
}

Inquiry::Proven Inquiry::proven() {
  Proven all{proven_model(traced_, facts_, starts_, prover_), uses_.policies, {}};
  nlohmann::json json{{"model", to_json(facts_)}};
  for (std::size_t k = 0; k < all.policies.size(); ++k) {
    if (const auto own = of_policies_.find(k); own != of_policies_.end()) {
      const auto& [traced, facts] = own->second;
      all.policies[k] =
          proven_policy(traced, facts, uses_.changes_policy && facts.lyapunov, starts_, prover_);
      json["policy"] = to_json(facts);
    } else if (traced_->source.is_required()) {
      all.policies[k] = without_trust(all.policies[k]);
    }
  }
  all.facts = json.dump();
  return all;
}

}  // namespace localmdp
