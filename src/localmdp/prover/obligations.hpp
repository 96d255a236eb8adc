#pragma once

#include "localmdp/formula/process.hpp"
#include "localmdp/prover/facts.hpp"
#include "localmdp/prover/prover.hpp"

namespace localmdp {

/// Which of a process's options must keep a Lyapunov function's promise.
enum class Keeper : std::uint8_t { some_option, every_option };

/// The questions whose answer "none" makes a fact. Each asks for a state of the invariant at which
/// the fact fails. docs/explanations/formulas.md shows that they suffice.
class Obligations {
 public:
  Obligations(Prover& prover, const Process& process, Term invariant)
      : prover_(prover), formula_(prover.formula()), process_(process), invariant_(invariant) {}

  // These three make it an invariant, on which the others are about the process.

  /// The point is the state, followed by its successor.
  Finding leaves();
  Finding fails();
  Finding explodes();

  Finding misses(Interval cost_range);
  Finding misses(CostGrowth growth);
  Finding misses(const OrderFact& order);
  Finding misses(const FloorFact& floor);
  Finding misses(const LyapunovFact& lyapunov, Keeper keeper);
  Finding misses(const InstabilityFact& instability);

  /// For a process with the same options, and a measure as its cost: whether that is larger than
  /// `times` the max(1, |cost|) of some mix of the options.
  Finding exceeds_cost(const Process& measured, double times);
  /// The least max(1, |cost|) of any mix.
  Term least_fall() const;

  /// The states that the core of a floor must hold.
  Term is_below(double level) const;

  /// G, as in CostGrowth.
  Term largest_cost() const;

 private:
  using OfOption = std::function<Term(const Process::Option&)>;

  Finding find(std::string_view topic, Term wanted, std::size_t states = 1);
  Term for_some_option(const OfOption& holds) const;
  Term for_some_move(const std::function<Term(const Move&)>& holds) const;
  Term rate_of(const Process::Option& option, const std::function<Term(const Move&)>& counts) const;
  std::vector<Term> second_state() const {
    return formula_.variables(process_.coordinates, process_.coordinates);
  }
  Term steps_to_second_state() const;
  Term norm_of(std::span<const Term> state) const;
  Term drift_of(const Process::Option& option, Term function);
  Term does_not_fall(Term lyapunov, Keeper keeper);
  Finding is_negative(Term function);

  Prover& prover_;
  Formula& formula_;
  const Process& process_;
  Term invariant_;
};

}  // namespace localmdp
