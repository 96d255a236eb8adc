#include "localmdp/events/outcomes.hpp"

#include <fmt/format.h>

#include "localmdp/events/accurate_sum.hpp"
#include "localmdp/events/packing.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/support/narrowed.hpp"

namespace localmdp {

long double Outcomes::list_possible(std::size_t state, std::size_t control, std::size_t events,
                                    bool rates, std::vector<std::uint32_t>& possible,
                                    std::vector<double>& their_chances) const {
  possible.clear();
  their_chances.clear();
  for (std::uint32_t event = 0; event < events; ++event) {
    const double chance = chances.real(chances.at(state, control, event));
    if (is_no_chance(chance)) continue;
    if (!(chance > 0 && chance <= kLargestCost)) {
      throw EventFault{"chances", state, control, event,
                       fmt::format("{} is not a {}", chance, rates ? "rate" : "chance")};
    }
    possible.push_back(event);
    their_chances.push_back(chance);
  }
  if (rates) return 1;
  const long double total = accurate_dot(
      possible.size(), [&](std::size_t k) { return their_chances[k]; },
      [](std::size_t) { return 1.0; });
  if (std::abs(total - 1) > kRescaledWithWarning) {
    throw EventFault{"chances", state, control, std::nullopt,
                     fmt::format("they sum to {:.12g}, not 1{}", narrowed(total), kIfRates)};
  }
  return total;
}

std::int64_t Outcomes::coordinate(std::size_t i, std::size_t state, std::size_t control,
                                  std::size_t event) const {
  const char* place = next[i].at(state, control, event);
  const std::int64_t value = next[i].whole(place);
  if (value >= -kLargestCoordinate && value <= kLargestCoordinate) return value;
  const double number = next[i].real(place);
  throw EventFault{"step", state, control, event,
                   fmt::format("coordinate {} of the next state is {}, which is {}", i, number,
                               number == std::floor(number)
                                   ? fmt::format("out of the range ±{}", kLargestCoordinate)
                                   : "not a whole number")};
}

void check_range(double mean, Interval declared, std::size_t state, std::size_t control) {
  if (!std::isfinite(mean) || nearly_in(declared, mean)) return;
  throw EventFault{"cost_range", state, control, std::nullopt,
                   fmt::format("the expected cost {} lies outside the declared range [{}, {}]",
                               mean, declared.lower, declared.upper)};
}

}  // namespace localmdp
