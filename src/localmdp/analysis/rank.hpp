#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// What is proven about one of several policies.
struct Standing {
  std::string name;
  Interval bounds;
  Interval excess;         ///< As Comparison::excess.
  Interval loss;           ///< The same without the division.
  bool ruled_out = false;  ///< Whether the best one is proven to do at least as well.
};

struct Ranking {
  std::vector<Standing> policies;  ///< The best guarantee first, and the others by their midpoints.
  std::string best;     ///< Empty if none has a guarantee beyond what holds for every policy.
  bool proven = false;  ///< Whether all others are ruled out.
  Interval optimal;     ///< J*
  std::size_t states = 0;
  Status status = Status::gap_reached;
  double seconds = 0;
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< Of J*, as Result::estimate.
  std::optional<std::string> advice{};
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.
};

/// Judges policies with different names at the model's start, on one exploration. The gap applies
/// to J*, and to each policy that is not proven to do worse than another.
Ranking rank(Model& model, const std::vector<Policy>& policies, const Options& options = {});

}  // namespace localmdp
