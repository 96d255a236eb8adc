#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/analysis/solve.hpp"

namespace localmdp {

struct Improvement {
  enum class Verdict {
    undecided,
    improved,  ///< The changed policy is proven better at the start.
    optimal,   ///< The old one is proven optimal.
  };

  Verdict verdict = Verdict::undecided;
  std::vector<Change>
      changes;      ///< The greatest share first. None if a limit came before a proven gain.
  Interval policy;  ///< The old policy's value.
  /// The changed one's. Where it reaches a state that neither covers, whatever is done there.
  Interval improved;
  Interval optimal;
  Interval excess;       ///< Of the old policy, as Comparison::excess.
  Interval excess_left;  ///< Of the changed one.
  /// The changes, then the old policy, then anything.
  Policy changed;
  /// The changed policy at the states that were looked at.
  std::vector<TableRow> table;
  std::size_t states = 0;
  Status status = Status::gap_reached;
  double seconds = 0;
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< Of the old policy's value, as Result::estimate.
  std::optional<std::string> advice{};
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.

  static constexpr std::tuple kUnpacked{
      &Improvement::verdict,     &Improvement::changes, &Improvement::policy,
      &Improvement::improved,    &Improvement::optimal, &Improvement::excess,
      &Improvement::excess_left, &Improvement::changed, &Improvement::table,
      &Improvement::states,      &Improvement::status,  &Improvement::seconds};
};

std::string_view to_string(Improvement::Verdict verdict);

/// Finds where changing the policy gains most at the model's start. The gap applies to each value.
Improvement improve(Model& model, const Policy& policy, const Options& options = {},
                    std::size_t most_changes = std::numeric_limits<std::size_t>::max());

}  // namespace localmdp
