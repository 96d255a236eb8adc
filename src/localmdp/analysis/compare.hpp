#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "localmdp/mdp/query.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// What is proven about a policy or a control at the start state.
enum class Verdict { undecided, optimal, suboptimal };

std::string_view to_string(Verdict verdict);

struct Comparison {
  /// (J_x - J*)/|J*|, or (J* - J_x)/|J*| for rewards. The upper bound is infinite if J* may be 0.
  Interval excess;
  Interval loss;     ///< The same without the division.
  Interval value;    ///< J_x
  Interval optimal;  ///< J*
  Verdict verdict = Verdict::undecided;
  std::size_t states = 0;
  Status status = Status::gap_reached;
  double seconds = 0;
  std::optional<bool> within{};        ///< From `compare_within`, if it is proven either way.
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< Of the excess, as Result::estimate.
  std::optional<std::string> advice{};
  std::optional<double> value_estimate{};
  std::optional<double> optimal_estimate{};
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.

  static constexpr std::tuple kUnpacked{
      &Comparison::excess,  &Comparison::loss,    &Comparison::value,
      &Comparison::optimal, &Comparison::verdict, &Comparison::states,
      &Comparison::status,  &Comparison::seconds, &Comparison::within};
};

/// Judges a policy or a control at the model's start. The gap applies to J_x and to J*, each.
Comparison compare(Model& model, const Query& query, const Options& options = {});

/// As `compare`, but it stops once the excess is proven to be at most `share`, or more. A gap
/// applies only if one is given.
Comparison compare_within(Model& model, const Query& query, double share, Options options = {});

}  // namespace localmdp
