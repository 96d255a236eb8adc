#pragma once

#include <memory>
#include <vector>

#include "localmdp/solver/limits.hpp"
#include "localmdp/solver/pricing.hpp"
#include "localmdp/solver/region.hpp"

namespace localmdp {

/// How near to the optima of (L) and (U) a round has to come. The bounds are true at any effort.
enum class Effort {
  rough,    ///< Near enough at i0 to choose a batch.
  fine,     ///< Near enough at i0 to choose one state: 1e-9 to 3e-5 of the gap.
  settled,  ///< Within 1e-3 of the gap at every state.
  exact,    ///< As near as doubles allow.
};

/// Solves (L), (U) and (D) on a region that grows between the calls.
class Engine {
 public:
  virtual ~Engine() = default;

  /// Tightens the region's values. Returns early when the run is stopped.
  virtual void solve(Effort effort, const Limits& limits) = 0;

  /// The reduced profits of the last solve.
  virtual Prices price(Effort effort) = 0;

  /// By row: π(i, u), for the last solve.
  virtual std::vector<double> duals() = 0;
};

std::unique_ptr<Engine> make_native_engine(Region& region);
std::unique_ptr<Engine> make_clp_engine(Region& region);

}  // namespace localmdp
