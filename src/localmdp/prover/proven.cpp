#include "localmdp/prover/proven.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/models/unhinted.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/prover/formula_view.hpp"
#include "localmdp/prover/obligations.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"

namespace localmdp {
namespace {

using enum Promise::Subject;
constexpr auto kDerived = Promise::Standing::derived;

void require_none(const Finding& finding, std::string_view fact, const TracedModel& traced) {
  if (finding.is_none()) return;
  throw NoProof{finding.kind == Finding::Kind::some
                    ? fmt::format("{} fails at state {}", fact, traced.quoted(finding.point))
                    : fmt::format("Z3 cannot tell whether {} holds", fact)};
}

void require_use(const TracedModel& traced, bool is_of_use, std::string_view fact) {
  if (!is_of_use)
    throw NoProof{
        fmt::format("{} does not serve {}", fact, to_string(objective_of(traced.model.problem())))};
}

void prove_invariant(const TracedModel& traced, const Process& process, Term invariant,
                     std::span<const Point> starts, Prover& prover) {
  Evaluator holds({&invariant, 1});
  for (const Point& start : starts) {
    if (holds.at(start)[0] == 0)
      require_none({Finding::Kind::some, start}, "the invariant", traced);
  }
  Obligations obligations(prover, process, invariant);
  require_none(obligations.leaves(), "the invariant", traced);
  require_none(obligations.fails(), "the formula", traced);
  require_none(obligations.explodes(), "the bound on the rates", traced);
}

StateTable listed_core(const TracedModel& traced, const Polytope& core, Term invariant) {
  const auto points = core.points(invariant, kMostCoreStates);
  if (!points || points->empty()) throw NoProof{"a core is empty, or too large"};
  StateTable keys;
  for (const Point& point : *points) keys.intern(traced.source.key(point));
  return keys;
}

/// `owner` keeps the function's formula alive.
StateValues values_of(Term function, FormulaSource& source, std::shared_ptr<const void> owner) {
  return [&source, owner = std::move(owner),
          evaluator = std::make_shared<Evaluator>(std::span(&function, 1))](
             std::span<const StateView> states) {
    std::vector<double> values;
    Point point;
    for (const StateView state : states) {
      point.clear();
      source.read(state, point);
      values.push_back(evaluator->at(point)[0]);
    }
    return values;
  };
}

std::shared_ptr<const CorePromise> lyapunov_of(const TracedModel& traced, const Facts& facts,
                                               Promise::Subject subject) {
  return std::make_shared<CorePromise>(
      CorePromise{{Promise::Kind::lyapunov, subject, kDerived},
                  listed_core(traced, facts.lyapunov->core, facts.invariant),
                  values_of(facts.lyapunov->function, traced.source, traced.workspace)});
}

/// Proves the facts that every kind of process may have.
void prove_stability(const TracedModel& traced, Obligations& obligations, const Facts& facts,
                     Keeper keeper) {
  require_use(traced,
              !(facts.lyapunov || facts.instability || facts.floor) ||
                  admits(traced.model.problem(), Promise::Kind::lyapunov),
              "a fact about far states");
  if (facts.lyapunov) require_none(obligations.misses(*facts.lyapunov, keeper), "lyapunov", traced);
  if (facts.instability)
    require_none(obligations.misses(*facts.instability), "instability", traced);
}

Problem without_promises(Problem problem) {
  problem.cost_range = problem.value_range = {-kInfinity, kInfinity};
  problem.cost_growth.reset();
  problem.marginals.clear();
  problem.lyapunov = problem.cost_floor = nullptr;
  return problem;
}

void add_range(Interval costs, Problem& problem, Promises& derived) {
  const Interval proven =
      as_costs({std::min(costs.lower, 0.0), std::max(costs.upper, 0.0)}, problem.sense);
  if (proven.lower >= problem.cost_range.lower && proven.upper <= problem.cost_range.upper)
    derived.add({Promise::Kind::cost_range, every_policy, kDerived});
  problem.cost_range = intersection(problem.cost_range, proven);
  if (!(proven.lower < 0 && proven.upper > 0)) problem.cost_error = 0;
}

std::vector<Interval> marginals_of(const OrderFact& order, Sense sense) {
  std::vector<Interval> marginals;
  marginals.reserve(order.size());
  for (const int sign : order)
    marginals.push_back(as_costs({sign > 0 ? 0 : -kInfinity, sign < 0 ? 0 : kInfinity}, sense));
  return marginals;
}

/// A policy with what is proven of it. It holds its choices against its formula.
class ProvenRule final : public RuleView {
 public:
  ProvenRule(const TracedPolicy& traced, std::shared_ptr<const CorePromise> stability,
             bool is_unstable)
      : RuleView(rule_of(traced.policy)),
        model_(traced.model),
        name_(traced.policy.name),
        stability_(std::move(stability)),
        is_unstable_(is_unstable),
        shares_(traced.shares),
        taken_(traced.shares.size()) {
    for (const StateKey& state : traced.parts.listed) listed_.intern(state);
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    base()->choose_batch(choices, asked);
    for (const std::size_t k : asked) {
      if (k >= choices.size() || taken_.empty() || listed_.find(choices.state(k)) ||
          choices.faulty(k) != nullptr)
        continue;
      std::ranges::fill(taken_, 0);
      for (const auto& [position, chance] : choices.taken(k))
        taken_.at(options_.of(choices.controls(k)[position])) = chance;
      if (!are_alike(shares_.at(model_->source.point_of(choices.state(k))), taken_))
        throw model_->source.differs(quoted_policy(name_),
                                     quoted_state(model_->model, choices.state(k)));
    }
  }

  std::shared_ptr<const CorePromise> stability() const override { return stability_; }
  bool is_unstable() const override { return is_unstable_; }

 private:
  std::shared_ptr<const TracedModel> model_;
  std::string name_;
  std::shared_ptr<const CorePromise> stability_;
  bool is_unstable_;
  StateTable listed_;
  OptionNumbers options_{*model_};
  Evaluator shares_;
  std::vector<double> taken_;
};

}  // namespace

std::unique_ptr<Model> proven_model(std::shared_ptr<const TracedModel> traced, const Facts& facts,
                                    std::span<const Point> starts, Prover& prover) {
  prove_invariant(*traced, traced->process, facts.invariant, starts, prover);
  Obligations obligations(prover, traced->process, facts.invariant);
  prove_stability(*traced, obligations, facts, Keeper::some_option);

  Problem problem = traced->model.problem();
  if (traced->source.is_required()) problem = without_promises(std::move(problem));
  Promises derived;
  if (facts.cost_range) {
    require_none(obligations.misses(*facts.cost_range), "cost_range", *traced);
    add_range(*facts.cost_range, problem, derived);
  }
  if (facts.cost_growth) {
    problem.cost_growth = facts.cost_growth;
    if (const auto fault = growth_fault(problem)) throw NoProof{*fault};
    require_none(obligations.misses(*facts.cost_growth), "cost_growth", *traced);
    derived.add({Promise::Kind::cost_growth, every_policy, kDerived});
  }
  if (facts.order) {
    // There a marginal would also say that values are finite.
    require_use(*traced, !uses_only_sign_of_costs(problem), "an order of the states");
    require_none(obligations.misses(*facts.order), "marginals", *traced);
    problem.marginals = marginals_of(*facts.order, problem.sense);
    derived.add({Promise::Kind::marginals, optimum, kDerived});
  }
  if (facts.floor) {
    require_none(obligations.misses(*facts.floor), "cost_floor", *traced);
    problem.cost_floor = std::make_shared<CorePromise>(
        CorePromise{{Promise::Kind::cost_floor, every_policy, kDerived},
                    listed_core(*traced, facts.floor->core, facts.invariant),
                    {},
                    as_cost(facts.floor->level, problem.sense)});
  }
  if (facts.lyapunov) problem.lyapunov = lyapunov_of(*traced, facts, optimum);
  if (facts.instability) derived.add({Promise::Kind::instability, every_policy, kDerived});
  return formula_view(std::move(traced), std::move(problem), facts.invariant, derived);
}

Policy proven_policy(const TracedPolicy& traced, const Facts& facts, bool may_change,
                     std::span<const Point> starts, Prover& prover) {
  const TracedModel& model = *traced.model;
  const bool is_changed = !traced.parts.listed.empty();
  prove_invariant(model, traced.process, facts.invariant, starts, prover);
  if (may_change || is_changed)
    prove_invariant(model, model.process, facts.invariant, starts, prover);
  if (facts.instability && (is_changed || traced.kept_fact))
    throw NoProof{"a table on top may make an unstable rule stable"};
  if (traced.kept_fact && to_json(facts).dump() != *traced.kept_fact)
    throw NoProof{"the policy keeps another Lyapunov function"};
  Obligations obligations(prover, traced.process, facts.invariant);
  prove_stability(model, obligations, facts,
                  traced.kept_fact ? Keeper::some_option : Keeper::every_option);

  std::shared_ptr<const CorePromise> stability;
  if (facts.lyapunov) {
    Evaluator holds({&facts.invariant, 1});
    std::vector<StateKey> changed;
    std::ranges::copy_if(traced.parts.listed, std::back_inserter(changed),
                         [&](const StateKey& state) {
                           try {
                             return holds.at(model.source.point_of(state))[0] != 0;
                           } catch (const NoProof&) {
                             return false;  // A table may list what is no state.
                           }
                         });
    stability = changed_at(*lyapunov_of(model, facts, this_policy), changed);
  }
  return policy_of(traced.policy.name, std::make_shared<ProvenRule>(traced, std::move(stability),
                                                                    facts.instability.has_value()));
}

void prove_within_cost(const TracedModel& traced, const TracedModel& measured, Term invariant,
                       double times, std::span<const Point> starts, Prover& prover) {
  prove_invariant(traced, traced.process, invariant, starts, prover);
  require_none(Obligations(prover, measured.process, invariant).fails(), "the measure", traced);
  require_none(Obligations(prover, traced.process, invariant).exceeds_cost(measured.process, times),
               "within_cost", traced);
}

std::unique_ptr<Model> without_promises(Model& model) {
  return std::make_unique<Unhinted>(model, without_promises(model.problem()));
}

Policy without_trust(const Policy& policy) {
  return rule_of(policy)->stability() ? with_stability(policy, nullptr) : policy;
}

std::vector<Point> starts_of(Model& model, std::span<const Policy> policies) {
  FormulaSource& source = *model.formula_source();
  const Problem& problem = model.problem();
  std::vector<Point> starts{source.point_of(problem.start)};
  for (const StartChance& start : problem.start_chances)
    starts.push_back(source.point_of(start.state));
  if (source.is_required()) return starts;
  std::vector promises{problem.lyapunov, problem.cost_floor};
  for (const Policy& policy : policies) promises.push_back(rule_of(policy)->stability());
  for (const auto& promise : promises) {
    for (StateId state = 0; promise && state < promise->core.size(); ++state)
      starts.push_back(source.point_of(promise->core.key(state)));
  }
  return starts;
}

Policy keeping_policy(Model& model, const std::string& fact) {
  FormulaSource* source = model.formula_source();
  if (source == nullptr)
    throw Error("the policy keeps a derived Lyapunov function, but the model has no formula");
  const auto formula = std::make_shared<Formula>();
  const Facts facts = facts_from_json(*formula, nlohmann::json::parse(fact, nullptr, false),
                                      source->point_of(model.problem().start).size());
  if (!facts.lyapunov) throw Error("the policy's fact has no Lyapunov function");
  return keeping_policy(
      model, {{Promise::Kind::lyapunov}, {}, values_of(facts.lyapunov->function, *source, formula)},
      fact);
}

}  // namespace localmdp
