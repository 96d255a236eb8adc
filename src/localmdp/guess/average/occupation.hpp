#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

/// Where a policy spends its time, under a discount so slight that this is nearly the long run.
struct Occupation {
  /// By node. It is above 0 exactly where the policy leads, and sums to 1 with what the last node
  /// gets.
  std::vector<double> shares;
  double discount = 0;  ///< A rate.
};

/// `rows` has one of the model's rows for each node but the last. The shares are right to within a
/// part of what `leaving`, which is by node, makes of them; if it is empty, to a few digits.
Occupation find_occupation(const Region& region, const JumpModel& model,
                           std::span<const JumpModel::Index> rows, std::span<const double> leaving,
                           LinearSystem& system, const Limits& limits);

/// Occupation::shares for one row of the region at each of its first members. Beyond, it starts
/// anew.
std::vector<double> long_run_shares(const Region& region, std::span<const Region::Index> rows,
                                    LinearSystem& system, const Limits& limits);

}  // namespace localmdp
