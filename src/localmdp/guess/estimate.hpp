#pragma once

#include <optional>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear_system.hpp"

namespace localmdp {

/// The discounted cost at the start if the model is cut to the region's first members, and an arc
/// that would leave those stays where it is. It proves nothing.
std::optional<double> truncated_value(const Region& region, std::size_t members,
                                      const LinearTuning& tuning);

}  // namespace localmdp
