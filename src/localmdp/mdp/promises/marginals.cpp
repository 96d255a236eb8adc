#include "localmdp/mdp/promises/marginals.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {

std::optional<Point> Model::state_coordinates(StateView state) const {
  const std::string name = state_name(state);
  std::string_view rest = trim(name);
  if ((rest.starts_with('[') && rest.ends_with(']')) ||
      (rest.starts_with('(') && rest.ends_with(')')))
    rest = rest.substr(1, rest.size() - 2);
  Point point;
  while (!trim(rest).empty()) {
    const std::size_t comma = std::min(rest.find(','), rest.size());
    const std::string_view part = trim(rest.substr(0, comma));
    const auto [end, fault] = std::from_chars(part.begin(), part.end(), point.emplace_back());
    if (fault != std::errc() || end != part.end()) return std::nullopt;
    rest.remove_prefix(std::min(comma + 1, rest.size()));
  }
  return point;
}

std::optional<std::string> marginals_fault(std::span<const Interval> marginals) {
  for (const auto [least, most] : marginals) {
    if (least <= most && (least == -kInfinity || std::abs(least) <= kLargestCost) &&
        (most == kInfinity || std::abs(most) <= kLargestCost))
      continue;
    return fmt::format("marginals: the pair ({}, {}) must be in order and within ±{}", least, most,
                       kLargestCost);
  }
  return std::nullopt;
}

Point point_of(const Model& model, StateView state) {
  constexpr std::int64_t kLargest = 1'000'000'000'000'000;  // Differences are exact as doubles.
  const auto fail = [&](const std::string& cause) {
    return Error(fmt::format("state {}: {}", quoted_state(model, state), cause));
  };
  std::optional<Point> point = model.state_coordinates(state);
  if (!point || point->empty() ||
      std::ranges::any_of(*point, [](std::int64_t x) { return x < -kLargest || x > kLargest; }))
    throw fail("marginals need states that are whole numbers within ±1e15, or tuples of them");
  if (const std::size_t pairs = model.problem().marginals.size();
      pairs > 1 && pairs != point->size())
    throw fail(fmt::format("marginals has {} pairs, but the state has {} coordinates", pairs,
                           point->size()));
  return std::move(*point);
}

}  // namespace localmdp
