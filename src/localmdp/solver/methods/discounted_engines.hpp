#pragma once

#include "localmdp/proof/discounted/discounted_bounds.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/tuning.hpp"

namespace localmdp {

std::unique_ptr<Engine> make_native_engine(DiscountedBounds& bounds, const SearchTuning& tuning);
/// Not for a region whose policy leaves controls open, as (U) is then no such program. All bounds
/// must be finite.
std::unique_ptr<Engine> make_clp_engine(DiscountedBounds& bounds);

/// Whether some bounds may be infinite.
inline bool lacks_range(const DiscountedBounds& bounds) {
  return std::isinf(width(bounds.outside())) && !bounds.region().model().problem().cost_growth;
}

}  // namespace localmdp
