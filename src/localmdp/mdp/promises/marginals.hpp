#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/point.hpp"

namespace localmdp {

/// Why these are no marginals, if so.
std::optional<std::string> marginals_fault(std::span<const Interval> marginals);

inline Interval marginal_at(std::span<const Interval> marginals, std::size_t coordinate) {
  return marginals[marginals.size() == 1 ? 0 : coordinate];
}

/// A state's coordinates. Throws Error unless it has such as the model's marginals speak of.
Point point_of(const Model& model, StateView state);

}  // namespace localmdp
