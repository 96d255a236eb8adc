#pragma once

#include <cstddef>
#include <vector>

#include "localmdp/proof/bounds.hpp"

namespace localmdp {

/// The `count` members that matter most from the root, best first: those with the likeliest
/// discounted path to them, then, among those out of reach, the newest.
std::vector<Region::Index> most_important(const Bounds& bounds, std::size_t count);

}  // namespace localmdp
