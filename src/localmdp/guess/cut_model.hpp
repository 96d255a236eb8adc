#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// A finite model that stands in for a region, and proves nothing.
struct Cut {
  std::size_t members;  ///< It has the first so many. An arc that would leave them stays put.
  double toll = 0;      ///< What such an arc costs.
  /// A discount rate, for a criterion that has no discount of its own. It must then be above 0.
  double discount = 0;
  /// Any member may stop for this much, which keeps hopeless ones from taking all digits.
  double stop = kInfinity;
};

struct CutValues {
  std::vector<double> by_member;  ///< The least discounted costs.
  double at_start = 0;            ///< NaN if no start is in the cut.
  double error = 0;               ///< About how far any of them may be off.
};

/// By policy iteration from `first`, which may be empty, until the error is this share of the value
/// at the start. Under a horizon, by backward induction.
CutValues solve_cut(const Region& region, const Cut& cut, std::span<const double> first,
                    double share, const LinearTuning& tuning, const Limits& limits);

}  // namespace localmdp
