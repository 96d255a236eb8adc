#pragma once

#include <optional>
#include <string>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// Costs in doubles miss an exact promise by their rounding. So a promise counts as kept within
/// half this relative slack, the checker allows for all of it, and the solver for twice as much.
inline constexpr double kGrowthSlack = 0x1p-41;

/// Why the problem's growth cannot bound its values, if so.
std::optional<std::string> growth_fault(const Problem& problem);

/// G(i)
double largest_cost(const Transitions& transitions);

inline bool keeps_promise(CostGrowth growth, double from, double to) {
  return to <= (growth.times * from + growth.plus) * (1 + kGrowthSlack / 2);
}

/// Whether the second is greater, by more than rounding explains.
inline bool raises(double from, double to) { return to > from * (1 + 1e-9); }

/// The message for a state that has a control under which G rises at this rate.
std::string broken_rate(CostGrowth growth, const std::string& state, double rate);

/// The message for an arc from a state with G = `from` to one with G = `to` that does not.
std::string broken_promise(CostGrowth growth, const std::string& state, double from,
                           const std::string& successor, double to);

}  // namespace localmdp
