#pragma once

#include <memory>
#include <span>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/solver/options.hpp"

namespace localmdp {

/// The column generation of Section 5, on J* of a model. Runs continue one another.
class Solver {
 public:
  explicit Solver(Model& model);
  ~Solver();

  /// Adds states until the gap or a limit is met. Reports progress after each round.
  Result run(const Options& options);

  /// Adds these states to Ŝ, as diving and warm starts do.
  void include(std::span<const StateKey> states);

  /// Solves (L) and (U) on Ŝ as it is, as exactly as doubles allow.
  Interval solve_region(EngineKind engine);

  /// Ŝ, in the order in which it grew.
  std::vector<StateKey> region_states() const;
};

}  // namespace localmdp
