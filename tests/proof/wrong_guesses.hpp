#pragma once

#include <array>
#include <cmath>
#include <functional>

#include "localmdp/proof/undiscounted/undiscounted_bounds.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {

/// Offers each side guesses near the true costs, which are often on their wrong side, with random
/// biases, ranks and rows. It calls `check` after each. Returns how many have passed.
inline int offer_wrong_guesses(UndiscountedBounds& bounds, Random& random,
                               const std::function<double(StateId)>& true_cost,
                               const std::function<void()>& check) {
  const Region& region = bounds.region();
  int passed = 0;
  for (int attempt = 0; attempt < 40; ++attempt) {
    const double shift =
        std::array{0.0, 1e-9, -1e-9, 0.5, -0.5, HUGE_VAL, -HUGE_VAL}[random.below(7)];
    GainProof guess{LargeVector<double>(region.state_count()),
                    LargeVector<double>(region.state_count()),
                    LargeVector<std::uint32_t>(region.state_count()),
                    {},
                    {},
                    {}};
    for (const auto& [state, first, end] : region.members()) {
      guess.gain[state] = true_cost(state) + (random.below(8) > 0 ? shift : 0);
      guess.bias[state] =
          std::array{0.0, 0.0, 0.0, random.unit(), 1e200, std::nan("")}[random.below(6)];
      guess.rank[state] = static_cast<std::uint32_t>(random.below(3));
      guess.rows.push_back(first + static_cast<Region::Index>(random.below(end - first)));
    }
    passed +=
        bounds.accept(attempt % 2, std::move(guess), true, Threads()) == Lack::nothing ? 1 : 0;
    check();
  }
  return passed;
}

}  // namespace localmdp::test
