#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/guess/mixing.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/search/prices.hpp"

namespace localmdp {

/// How near to the optima of (L) and (U) a round has to come. The bounds are true at any effort.
enum class Effort : std::uint8_t {
  rough,    ///< Near enough at i0 to choose a batch.
  fine,     ///< Near enough at i0 to choose one state.
  settled,  ///< Within a small share of the gap at every state.
  exact,    ///< As near as doubles allow.
};

/// What one solve is for.
struct Round {
  Effort effort;
  const Options& options;
  const Limits& limits;
  Where where = Where::at_start;
  /// For a Method that solves in part, and without links: only so many of the oldest members are.
  std::size_t members = SIZE_MAX;

  /// Whether a finished guess is to replace bounds that are better at i0, for the other states'
  /// sake.
  bool outranks_start() const { return where == Where::everywhere && !limits.stopped(); }
};

/// Solves (L), (U) and (D) on a region that has members, and grows between the calls.
class Engine {
 public:
  virtual ~Engine() = default;

  /// Tightens the bounds, and returns about what the region allows at the start. Those may be
  /// narrower: a rough solve may leave a guess unproven that would miss the target anyway.
  virtual Pair solve(const Round& round) = 0;
  /// The reduced profits of the last solve.
  virtual Prices price(const Round& round) = 0;
  /// By row: π(i, u), for the last solve. It is empty where the criterion has no program (D).
  virtual std::vector<double> duals() { return {}; }
  /// Whether its rounds are dear, and each proof brings the bounds of all members near.
  virtual bool solves_everywhere() const { return true; }

  /// Its best guess at the rows of the first members, if it has a better one than the bounds do. If
  /// the lower bound says nothing, it may solve a model that is cut to at least so many.
  virtual std::span<const Region::Index> likely_rows(std::size_t /*members*/) { return {}; }
};

}  // namespace localmdp
