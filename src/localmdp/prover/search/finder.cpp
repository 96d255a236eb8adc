#include "localmdp/prover/search/finder.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"

namespace localmdp {
namespace {

template <class Value, class Find>
Value once(std::optional<Value>& known, Find find) {
  if (!known) known.emplace(find());
  return *known;
}

template <class Key, class Value, class Find>
Value once(std::map<Key, Value>& known, const Key& key, Find find) {
  if (!known.contains(key)) known.emplace(key, find());
  return known.at(key);
}

template <class Find>
std::shared_ptr<Dossier> opened(std::vector<Term> key, std::span<const Point> starts,
                                Findings& findings, const std::string& subject, Find find) {
  std::shared_ptr<Dossier>& own = findings.dossiers[std::move(key)];
  if (own) {
    Evaluator holds({&own->territory().invariant, 1});
    if (std::ranges::all_of(starts, [&](const Point& start) { return holds.at(start)[0] != 0; }))
      return own;
  }
  try {
    return own = std::make_shared<Dossier>(find());
  } catch (const NoProof& failure) {
    throw NoProof{fmt::format("nothing can be proven of {}: {}", subject, failure.reason),
                  failure.is_in_code, failure.is_of_z3};
  }
}

}  // namespace

Interval Dossier::cost_range(Prover& prover, const Process& process, bool signs_only) {
  return once(cost_range_,
              [&] { return find_cost_range({prover, process, territory_}, signs_only); });
}

std::optional<CostGrowth> Dossier::cost_growth(Prover& prover, const Process& process,
                                               double times) {
  return once(cost_growth_, [&] { return find_cost_growth({prover, process, territory_}, times); });
}

std::optional<OrderFact> Dossier::order(Prover& prover, const Process& process) {
  return once(order_, [&] { return find_order({prover, process, territory_}); });
}

std::optional<FloorFact> Dossier::floor(Prover& prover, const Process& process,
                                        std::optional<double> level, double least) {
  return once(floors_, {level, least},
              [&] { return find_floor({prover, process, territory_}, level, least); });
}

LyapunovFinding Dossier::lyapunov(Prover& prover, const Process& process, Keeper keeper,
                                  std::span<const Term> guesses) {
  if (!guesses.empty() && lyapunov_.contains(keeper) && !lyapunov_.at(keeper).fact)
    lyapunov_.erase(keeper);
  return once(lyapunov_, keeper,
              [&] { return find_lyapunov({prover, process, territory_}, keeper, guesses); });
}

std::optional<InstabilityFact> Dossier::instability(Prover& prover, const Process& process) {
  return once(instability_, [&] { return find_instability({prover, process, territory_}); });
}

std::shared_ptr<Findings> findings_of(FormulaSource& source) {
  constexpr std::size_t kMostDossiers = 256;
  if (!source.findings || source.findings->workspace->formula.size() > Formula::kMostTerms / 4 ||
      source.findings->dossiers.size() > kMostDossiers)
    source.findings = std::make_shared<Findings>();
  return source.findings;
}

std::shared_ptr<Dossier> dossier_of(const TracedModel& model, std::span<const Point> starts,
                                    Findings& findings, Prover& prover) {
  std::shared_ptr<Dossier> own = opened(model.process.terms(), starts, findings, "the model", [&] {
    return find_territory(prover, model.process, starts, {},
                          [&](const Point& point) { return model.quoted(point); });
  });
  model.compare_at(on_every_branch(prover, model.process, own->territory()));
  return own;
}

std::shared_ptr<Dossier> dossier_of(const TracedPolicy& policy, const Dossier& of_model,
                                    bool may_change, std::span<const Point> starts,
                                    Findings& findings, Prover& prover) {
  const Territory& whole = of_model.territory();
  const auto quoted = [&](const Point& point) { return policy.model->quoted(point); };
  std::vector key = policy.process.terms();
  key.insert(key.end(), {whole.invariant, prover.formula().truth(may_change)});
  std::shared_ptr<Dossier> own =
      opened(std::move(key), starts, findings, quoted_policy(policy.policy.name), [&] {
        if (!may_change)
          return find_territory(prover, policy.process, starts, whole.conditions, quoted);
        const Finding finding = Obligations(prover, policy.process, whole.invariant).fails();
        if (finding.kind == Finding::Kind::unknown)
          throw NoProof{"Z3 cannot tell whether it has a valid control at every state"};
        if (!finding.is_none())
          throw NoProof{fmt::format("a change may lead to state {}, where {}",
                                    quoted(finding.point), policy.process.fault_at(finding.point))};
        Territory territory = whole;
        territory.thresholds = thresholds_of(policy.process);
        territory.samples.clear();
        draw_samples(policy.process, territory);
        return territory;
      });
  policy.compare_at(on_every_branch(prover, policy.process, own->territory()));
  return own;
}

}  // namespace localmdp
