#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

// The step of policy improvement at one state, which every policy iteration takes.
namespace localmdp {

/// A guess at a row's value, and the padding in it that keeps it clear of the proof's rounding.
struct Padded {
  double value;
  double pad = 0;
};

/// A row and its offer, which has at least the members of Padded.
template <class Offer = Padded>
struct Greedy {
  std::uint32_t row;
  Offer offer;
};

/// The first of the rows with the least `offer_of(row)`, unless none is below `best`.
template <class Offer, class OfferOf>
Greedy<Offer> best_row(std::uint32_t first, std::uint32_t end, Greedy<Offer> best,
                       OfferOf offer_of) {
  double least = best.offer.value;
  for (std::uint32_t row = first; row < end; ++row) {
    const Offer offer = offer_of(row);
    const bool is_better = offer.value < least;
    const std::array both{best.offer, offer};  // A branch would be mispredicted.
    best = {is_better ? row : best.row, both[is_better ? 1 : 0]};
    least = std::min(least, offer.value);
  }
  best.offer.value = least;
  return best;
}

/// As `best_row`, but a state keeps its `own` row unless another is better beyond the noise of the
/// padding. So the iteration comes to an end. `own` is one of the rows, or that of `other`.
template <class Offer, class OfferOf>
Greedy<Offer> improved_row(std::uint32_t first, std::uint32_t end, std::uint32_t own,
                           Greedy<Offer> other, OfferOf offer_of) {
  Offer kept = other.offer;
  const Greedy<Offer> best = best_row(first, end, other, [&](std::uint32_t row) {
    const Offer offer = offer_of(row);
    if (row == own) kept = offer;
    return offer;
  });
  const bool gains = best.offer.value < kept.value - std::min(best.offer.pad, kept.pad) / 4;
  return gains ? best : Greedy<Offer>{own, kept};
}

}  // namespace localmdp
