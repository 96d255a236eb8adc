#pragma once

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/prover/search/finder.hpp"

namespace localmdp {

/// Under the average, so few states are explored sooner than any fact would help.
inline constexpr double kMostStatesExploredWhole = 2e6;

/// Sentences, each at most once.
struct Notes {
  std::vector<std::string> sentences;

  void add(std::string clause);
  void add_to(std::optional<std::string>& text) const;
};

/// The facts that one question has found, about its model and its policies. Each `seek` looks at
/// most once, returns whether it has found something new, and else leaves a note.
class Inquiry {
 public:
  /// It traces the model and finds an invariant, or throws NoProof. `heed` is as in Prover.
  Inquiry(Model& model, const Uses& uses, std::vector<Point> starts, std::function<void()> heed,
          std::function<void(std::string_view)> log, Notes& advice);

  const Facts& facts() const { return facts_; }
  /// What it is looking for, in words.
  const std::string& task() const { return task_; }
  bool holds_at(const Point& start) const;
  /// How many states there can be, under a policy if one is given. It may be infinite.
  double most_states(std::optional<std::size_t> policy) const;

  /// Proves those of the user's promises that it can. Throws FalsePromise if a state that can be
  /// reached breaks one.
  void take_over_promises(Notes& warnings);

  /// What the criterion needs to know of the costs.
  bool seek_costs();
  bool seek_order();
  /// With a level, it replaces a floor that is lower.
  bool seek_floor(std::optional<double> level = std::nullopt);
  /// These two look for a Lyapunov function, and failing that, for instability.
  bool seek_stability();
  bool seek_stability(std::size_t policy);
  bool has_facts(std::size_t policy) const { return of_policies_.contains(policy); }
  bool has_sought(std::size_t policy) const {
    return sought_.contains({Promise::Kind::lyapunov, policy});
  }

  /// As Measure::within_cost, for the model with a measure as its cost. Throws NoProof.
  double times_cost(Model& measured);

  /// The model and the policies with their facts.
  struct Proven {
    std::unique_ptr<Model> model;
    std::vector<Policy> policies;
    std::string facts;  ///< As Derivation::facts.
  };
  Proven proven();

 private:
  struct OfPolicy {
    TracedPolicy traced;
    Facts facts;
  };

  static constexpr std::size_t kModel = SIZE_MAX;
  bool is_first_search(Promise::Kind kind, std::size_t subject = kModel);
  std::vector<Term> guesses_from(const CorePromise* promise);
  bool find_stability(const Process& process, Dossier& dossier, Keeper keeper,
                      std::span<const Term> guesses, bool may_be_unstable, Facts& facts);
  bool find_own_instability(const TracedPolicy& traced, Facts& facts);
  Obligations obligations() { return {prover_, traced_->process, facts_.invariant}; }
  bool prove_given_range();
  bool prove_given(CostGrowth growth);
  bool prove_given_marginals();
  bool prove_given(const CorePromise& floor);
  void refute_floor(const CorePromise& floor) const;

  const Uses& uses_;
  std::vector<Point> starts_;
  Notes& advice_;
  std::shared_ptr<Findings> findings_;
  Prover prover_;
  std::shared_ptr<const TracedModel> traced_;
  const Problem& problem_ = traced_->model.problem();
  std::shared_ptr<Dossier> dossier_;
  Facts facts_;
  std::map<std::size_t, OfPolicy> of_policies_;
  std::map<std::size_t, double> most_states_;
  std::set<std::pair<Promise::Kind, std::size_t>> sought_;
  std::set<std::optional<double>> levels_;
  std::string task_ = "a promise";
};

}  // namespace localmdp
