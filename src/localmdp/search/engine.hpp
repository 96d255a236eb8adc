#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/guess/mixing.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/search/prices.hpp"
#include "localmdp/solver/limits.hpp"

namespace localmdp {

struct SearchTuning;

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
  /// Under the average, and without links: only so many members are solved, the oldest ones.
  std::size_t members = SIZE_MAX;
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
  /// By row: π(i, u), for the last solve.
  virtual std::vector<double> duals() = 0;
  /// Whether its rounds are dear, and each proof brings the bounds of all members near.
  virtual bool solves_everywhere() const = 0;

  /// Under the average or the total: its best guess at the rows of the first members, after the
  /// last solve. If the lower bound says nothing, it solves a model that is cut to at least so
  /// many.
  virtual std::span<const Region::Index> likely_rows(std::size_t /*members*/) { return {}; }
};

std::unique_ptr<Engine> make_native_engine(Bounds& bounds, const SearchTuning& tuning);
std::unique_ptr<Engine> make_average_engine(Bounds& bounds, const SearchTuning& tuning);
std::unique_ptr<Engine> make_total_engine(Bounds& bounds, const SearchTuning& tuning);
std::unique_ptr<Engine> make_horizon_engine(Bounds& bounds, const SearchTuning& tuning);
/// Not for a region whose policy leaves controls open, as (U) is then no such program. All bounds
/// must be finite.
std::unique_ptr<Engine> make_clp_engine(Bounds& bounds);

}  // namespace localmdp
