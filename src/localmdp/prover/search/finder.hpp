#pragma once

#include "localmdp/prover/search/searches.hpp"
#include "localmdp/prover/traced.hpp"

namespace localmdp {

/// The facts of one process that have been looked for. Each is looked for only once.
class Dossier {
 public:
  explicit Dossier(Territory territory) : territory_(std::move(territory)) {}

  const Territory& territory() const { return territory_; }

  // Each is as in searches.hpp, for the process that it was opened for.
  Interval cost_range(Prover& prover, const Process& process, bool signs_only);
  std::optional<CostGrowth> cost_growth(Prover& prover, const Process& process, double times);
  std::optional<OrderFact> order(Prover& prover, const Process& process);
  std::optional<FloorFact> floor(Prover& prover, const Process& process,
                                 std::optional<double> level, double least);
  LyapunovFinding lyapunov(Prover& prover, const Process& process, Keeper keeper,
                           std::span<const Term> guesses);
  std::optional<InstabilityFact> instability(Prover& prover, const Process& process);

 private:
  template <class Fact>
  using Sought = std::optional<std::optional<Fact>>;

  Territory territory_;
  std::optional<Interval> cost_range_;
  Sought<CostGrowth> cost_growth_;
  Sought<OrderFact> order_;
  std::map<std::pair<std::optional<double>, double>, std::optional<FloorFact>> floors_;
  std::map<Keeper, LyapunovFinding> lyapunov_;
  Sought<InstabilityFact> instability_;
};

/// What is kept with a model from question to question. Code that has changed in between gives
/// other terms, and so opens another dossier.
struct Findings {
  std::shared_ptr<Workspace> workspace = std::make_shared<Workspace>();
  /// By the process's terms, and for a policy on the model's invariant, that too.
  std::map<std::vector<Term>, std::shared_ptr<Dossier>> dossiers;
};

/// Those of the model, which it starts anew once they take much memory.
std::shared_ptr<Findings> findings_of(FormulaSource& source);

// Each finds an invariant that holds the starts, unless it has one, and holds the user's code
// against its formula at far states. It throws NoProof if either fails.
std::shared_ptr<Dossier> dossier_of(const TracedModel& model, std::span<const Point> starts,
                                    Findings& findings, Prover& prover);
/// With `may_change`, it keeps to the model's invariant.
std::shared_ptr<Dossier> dossier_of(const TracedPolicy& policy, const Dossier& of_model,
                                    bool may_change, std::span<const Point> starts,
                                    Findings& findings, Prover& prover);

}  // namespace localmdp
