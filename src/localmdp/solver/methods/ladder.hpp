#pragma once

#include <array>
#include <utility>

#include "localmdp/guess/undiscounted/padding.hpp"
#include "localmdp/proof/undiscounted/undiscounted_bounds.hpp"
#include "localmdp/solver/engine.hpp"

namespace localmdp {

/// Offers one side's guess to the proof, and while that fails, ever more cautious ones from
/// `guess_again(caution)`. Returns whether one has passed.
template <class GuessAgain>
bool prove_side(UndiscountedBounds& bounds, int side, GainProof first, GuessAgain guess_again,
                const Round& round, Threads threads) {
  constexpr std::array kRungs{Caution{1e4}, Caution{1e8}, Caution{1e12, true}};
  const auto offer = [&](GainProof guess) {
    return bounds.accept(side, std::move(guess), round.outranks_start(), threads);
  };
  Lack lack = offer(std::move(first));
  for (const Caution rung : kRungs) {
    if (lack == Lack::margin || (lack == Lack::progress && rung.is_utmost))
      lack = offer(guess_again(rung));
  }
  return lack == Lack::nothing;
}

}  // namespace localmdp
