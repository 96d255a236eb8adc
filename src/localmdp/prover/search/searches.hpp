#pragma once

#include "localmdp/prover/obligations.hpp"
#include "localmdp/prover/search/territory.hpp"

// Each search guesses from samples, asks Z3, and learns from the state that it answers with. None
// has a part in the truth of a fact: proven.hpp asks again.

namespace localmdp {

struct Search {
  Prover& prover;
  const Process& process;
  const Territory& territory;

  Obligations obligations() const { return {prover, process, territory.invariant}; }
};

/// An end that it cannot find is open. With `signs_only`, each is 0 or open.
Interval find_cost_range(const Search& search, bool signs_only);
/// Its `times` is 1 if that will do, and else this.
std::optional<CostGrowth> find_cost_growth(const Search& search, double times);
/// As Obligations::exceeds_cost has it.
std::optional<double> find_times_cost(const Search& search, const Process& measured);
std::optional<OrderFact> find_order(const Search& search);

/// At `level`, or as near to that as far states allow, if that is above `least`. Without a level,
/// it takes one with a small core.
std::optional<FloorFact> find_floor(const Search& search, std::optional<double> level,
                                    double least);

struct LyapunovFinding {
  std::optional<LyapunovFact> fact{};
  /// Whether there seems to be one, but with too many states in its core.
  bool has_large_core = false;
};
/// `guesses` are functions to start from.
LyapunovFinding find_lyapunov(const Search& search, Keeper keeper, std::span<const Term> guesses);
std::optional<InstabilityFact> find_instability(const Search& search);

}  // namespace localmdp
