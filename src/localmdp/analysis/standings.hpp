#pragma once

#include <span>

#include "localmdp/analysis/rank.hpp"
#include "localmdp/solver/advice.hpp"

namespace localmdp {

/// What a run has found of one policy.
struct Entrant {
  std::string name;
  Interval costs{};
  bool is_optimal = false;
  Status status = Status::gap_reached;
  std::optional<std::string> advice{};
};

/// `optimal`, `outlook` and `status` are those of J*. An upper bound of `of_any_policy` on the
/// costs is no guarantee worth the name.
Ranking ranking_of(std::span<const Entrant> entrants, Interval optimal, const Outlook& outlook,
                   Status status, Sense sense, double of_any_policy);

}  // namespace localmdp
