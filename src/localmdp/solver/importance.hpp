#pragma once

#include <cstddef>
#include <vector>

#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The `count` members that matter most from the root, best first: those with the likeliest
/// discounted path to them, then, among those out of reach, the newest.
std::vector<Region::Index> most_important(const Region& region, std::size_t count);

}  // namespace localmdp
