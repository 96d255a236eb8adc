#pragma once

#include <optional>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

/// A hint that the guessed values do not keep. All is in costs.
struct Breach {
  StateId state;
  std::optional<StateId> anchor;  ///< If it has one, the numbers are for J*(state) - J*(anchor).
  Interval promised;
  double guessed;
  bool by_marginals;
  double value;  ///< The guess at the start, under the region's own criterion.
};

/// Holds the hints against the values of two cuts of the region, where those agree. It returns the
/// oldest breach that is well beyond their disagreement. It is not for a horizon.
/// `is_lopsided` says that states near the start may be missing.
std::optional<Breach> find_breach(const Region& region, bool is_lopsided,
                                  const LinearTuning& tuning, const Limits& limits);

/// The optimal cost at the start if the region's edge is very dear, provided that this is clearly
/// below `least`. It is not for the total.
std::optional<double> find_value_below(const Region& region, double least,
                                       const LinearTuning& tuning, const Limits& limits);

}  // namespace localmdp
