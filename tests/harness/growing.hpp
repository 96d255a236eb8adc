#pragma once

#include <array>

#include "localmdp/proof/bounds.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {

/// Makes members of up to eight frontier states.
inline void add_at_random(Bounds& bounds, Random& random) {
  for (std::size_t count = 1 + random.below(8); count > 0; --count) {
    const std::vector<StateId> frontier = bounds.region().frontier();
    if (!frontier.empty()) bounds.add(std::array{frontier[random.below(frontier.size())]}, {});
  }
}

}  // namespace localmdp::test
