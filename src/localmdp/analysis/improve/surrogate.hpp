#pragma once

#include <vector>

#include "localmdp/analysis/improve.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {

/// Guesses the changes that gain most in the average or the total: those that do under a slight
/// discount, on what the graph holds. `old` is the policy's region, and `discount` is a share of a
/// typical rate.
std::vector<Change> changes_by_discounting(const Region& old, const Bounds& optimal,
                                           const Policy& policy, Options options,
                                           std::size_t most_changes, double discount);

}  // namespace localmdp
