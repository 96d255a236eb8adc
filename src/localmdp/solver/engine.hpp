#pragma once

#include <memory>
#include <vector>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/limits.hpp"
#include "localmdp/solver/pricing.hpp"
#include "localmdp/solver/region.hpp"
#include "localmdp/solver/tuning.hpp"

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

  /// Tightens the region's values. Returns early when the run is stopped. A rough solve may leave
  /// the values as they are, while it only guesses at bounds that would miss the target anyway.
  virtual void solve(Effort effort, const Gap& target, const Limits& limits) = 0;

  /// The gap at i0 that the last solve has guessed, if it has not proven it.
  virtual std::optional<double> guessed_gap() const { return std::nullopt; }

  /// The reduced profits of the last solve.
  virtual Prices price(Effort effort) = 0;

  /// By row: π(i, u), for the last solve.
  virtual std::vector<double> duals() = 0;
};

/// The greatest error of a cost that supports a bound.
inline double error_of_best_rows(const Region& region) {
  if (region.graph().cost_errors() == nullptr) return 0;
  const Bellman bellman(region);
  double error = 0;
  for (const Region::Member& member : region.members()) {
    for (const int side : {kLower, kUpper})
      error = std::max(error, region.graph().cost_error(bellman.best_row(member, side)));
  }
  return error;
}

/// Whether bounds are about as near as rounding lets values of their size come.
inline bool is_rounding(const Region& region, Pair bounds) {
  return width(bounds) * (1 - region.alpha()) <=
         kTuning.stalled_noise * Bellman::rounding(region,
                                                   std::max(-bounds[kLower], bounds[kUpper]),
                                                   error_of_best_rows(region));
}

/// Sweeps, with policy iteration where they stall.
std::unique_ptr<Engine> make_sweep_engine(Region& region);
/// The same, but for rough solves of a large region with α near 1.
std::unique_ptr<Engine> make_native_engine(Region& region);
std::unique_ptr<Engine> make_clp_engine(Region& region);
/// For a region whose policy leaves controls open.
std::unique_ptr<Engine> make_open_engine(Region& region);

}  // namespace localmdp
