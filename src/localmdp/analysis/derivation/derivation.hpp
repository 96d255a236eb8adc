#pragma once

#include <memory>

#include "localmdp/analysis/box/choice.hpp"
#include "localmdp/analysis/probe/probe.hpp"
#include "localmdp/formula/term.hpp"

namespace localmdp {

/// What a question will do with a model, beside bounding J*.
struct Uses {
  std::vector<Policy> policies{};
  bool changes_policy = false;
  bool fixes_controls = false;

  static Uses of(const Query& query);
};

/// Stands between a question and its model. Where a side will not close, it proves promises from
/// the model's formula, and has the question asked again with them.
class Derivation {
 public:
  /// The question's time counts from here. Throws Error if the formula is required, and fails.
  Derivation(Model& model, Uses uses, const Options& options);
  ~Derivation();

  /// Calls `ask` until it has answered. Each call must take the next three anew.
  template <class Ask>
  auto answer(Ask ask) {
    for (;;) {
      try {
        return ask();
      } catch (const AsksAgain&) {
        take_new_facts();
      } catch (const NoProof& failure) {
        drop_facts(failure);
      }
    }
  }

  Model& model() const;
  const std::vector<Policy>& policies() const;
  /// With the time that is left.
  Options options();
  /// The query that `Uses::of` was given, with its facts.
  Query query(const Query& given) const;

  /// For another question, about this start. Returns whether the facts no longer hold there.
  bool move_to(StateView start);

  // These two prove something at once, whether or not a side is open. They throw NoProof, or
  // Stopped.
  /// As Measure::within_cost, for the given model with a measure as its cost.
  double times_cost(Model& measured);
  /// A Lyapunov function for J*, as `kept_fact` has it.
  std::string lyapunov_fact();

  /// What a certificate lists, as JSON. It is nothing if no fact is in use.
  std::optional<std::string> facts() const;
  /// As Rule::kept_fact, for J*.
  std::optional<std::string> kept_fact() const;

  template <class Answer>
  void add_to(Answer& answer) const {
    answer.seconds = seconds();
    add_notes(answer.advice, answer.warning);
  }

 private:
  struct AsksAgain {};
  class Parts;

  void take_new_facts();
  void drop_facts(const NoProof& failure);
  double seconds() const;
  void add_notes(std::optional<std::string>& advice, std::optional<std::string>& warning) const;

  std::unique_ptr<Parts> parts_;
};

/// The local search of a question. `ask(model, derivation, options, probe)` answers it, with the
/// derivation's policies.
template <class Ask>
auto deriving(const Uses& uses, Ask ask) {
  return [&uses, ask](Model& model, const Options& options) {
    Derivation derivation(model, uses, options);
    auto answer = derivation.answer([&] {
      return with_probe(derivation.model(), derivation.options(),
                        [&](Model& asked, const Options& left, Probe& probe) {
                          return ask(asked, std::as_const(derivation), left, probe);
                        });
    });
    derivation.add_to(answer);
    return answer;
  };
}

/// For a question that needs stored arcs.
template <class Ask>
auto with_promises(Model& model, const Uses& uses, const Options& options, Ask ask) {
  const bool is_of_policy = uses.policies.size() == 1 && !uses.changes_policy;
  return with_stored_arcs(model, is_of_policy ? Query(uses.policies.front()) : Optimal{}, options,
                          deriving(uses, ask));
}

/// For one that `on_box(search)` can answer too.
template <class OnBox, class Ask>
auto with_promises(Model& model, const Uses& uses, const Options& options, BoxUses box_uses,
                   OnBox on_box, Ask ask) {
  return on_box_or_locally(model, std::move(box_uses), options, on_box, deriving(uses, ask));
}

}  // namespace localmdp
