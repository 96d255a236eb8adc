#pragma once

#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/measure.hpp"
#include "localmdp/mdp/policy.hpp"

namespace localmdp {

struct ConstraintBounds {
  std::string name;
  double limit;
  bool is_upper;
  Interval bounds;  ///< On the measure, under the policy in question.
  /// An estimate of what the optimum would gain for each unit by which the limit were eased.
  double price = 0;

  /// Whether both ends keep the limit, or neither does.
  std::optional<bool> is_kept() const {
    if (is_upper ? bounds.upper <= limit : bounds.lower >= limit) return true;
    return (is_upper ? bounds.lower > limit : bounds.upper < limit) ? std::optional(false)
                                                                    : std::nullopt;
  }
};

struct MixedRow {
  StateKey state;
  Mix mix;
  std::optional<std::uint32_t> step{};  ///< Under a horizon.
};

/// `bounds` enclose the best value of any policy that keeps the limits. Unless the table is empty,
/// they also enclose that of `policy`, which is proven to keep them.
struct ConstrainedSolution : Result {
  std::vector<ConstraintBounds> constraints{};
  std::vector<MixedRow> table{};  ///< The most visited first, and under a horizon step by step.
  bool whole = false;             ///< Whether following it from the start never leaves it.
  /// The table, followed by what the bounds assume outside it. The model must outlive it.
  std::optional<Policy> policy{};
  /// Whether that is the control which best keeps a Lyapunov function. Else it may be any.
  bool keeps_lyapunov = false;
  std::optional<std::string> kept_fact{};  ///< Internal, as in Solution.
};

/// The best policy that keeps the limits. Its status is `infeasible` if none can.
ConstrainedSolution solve_subject_to(Model& model, const std::vector<Constraint>& constraints,
                                     const Options& options = {});

/// `optimal` is the optimum under the limits. The excess and the loss are open unless the policy is
/// proven to keep them.
struct ConstrainedComparison : Comparison {
  std::vector<ConstraintBounds> constraints{};
  std::optional<bool> keeps_limits{};  ///< If that is proven either way.
};

/// With `within`, the result also says whether the excess is proven to be at most that, or more.
ConstrainedComparison compare_subject_to(Model& model, const Policy& policy,
                                         const std::vector<Constraint>& constraints,
                                         const Options& options = {},
                                         std::optional<double> within = {});

}  // namespace localmdp
