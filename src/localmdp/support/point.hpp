#pragma once

#include <cstdint>
#include <vector>

namespace localmdp {

/// A state, as the whole numbers that it consists of.
using Point = std::vector<std::int64_t>;

}  // namespace localmdp
