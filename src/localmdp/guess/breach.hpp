#pragma once

#include <optional>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/cut_model.hpp"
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
/// oldest breach that is well beyond their disagreement.
/// `is_lopsided` says that states near the start may be missing.
std::optional<Breach> find_breach(const Region& region, CutTerms terms, bool is_lopsided,
                                  const LinearTuning& tuning, const Limits& limits);

/// The optimal cost at the start if the region's edge is very dear, provided that this is clearly
/// below `least`. Beyond the edge, a step may cost as much as `largest_cost`.
std::optional<double> find_value_below(const Region& region, CutTerms terms, double least,
                                       double largest_cost, const LinearTuning& tuning,
                                       const Limits& limits);

}  // namespace localmdp
