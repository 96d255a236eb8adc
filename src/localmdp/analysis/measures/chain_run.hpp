#pragma once

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/proof/flow_bounds.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

/// Bounds a policy's cost, and then explores its chain until one flow bounds the measures too.
class ChainRun {
 public:
  /// Takes the bounds that a flow gives. It returns by what factor they are still too wide.
  using Take = std::function<double(const FlowBounds&)>;

  ChainRun(Model& model, const Policy& policy, Options options);

  /// `take` is not called if no flow can be proven. Only a limit in that part shows in the status.
  Result run(const Take& take, Probe& probe);
  const Region& region() const { return solver_.region(); }

 private:
  Options options() const;
  void close_if_small();
  std::optional<Status> follow_flows(const Take& take);

  StopSignal clock_;
  Options options_;
  DeterminismCheck determinism_;
  Solver solver_;
};

/// Adds what a further run rests on and has met to a result, but for its bounds.
void take_in(Result& all, const Result& part);

}  // namespace localmdp
