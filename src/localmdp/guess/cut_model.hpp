#pragma once

#include <optional>
#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// How the values of a cut stand for those of a criterion.
struct CutTerms {
  /// A discount rate, for a criterion that has no discount of its own. It must then be above 0.
  double discount = 0;
  /// Whether a value times that rate is what counts, so that only their differences are a bias.
  bool is_per_time = false;
  /// The steps that are left, if the process is cut off.
  std::optional<std::size_t> steps{};
};

/// A discount rate that stands in for none.
double slight_discount(const Region& region);

/// A finite model that stands in for a region, and proves nothing.
struct Cut {
  std::size_t members;  ///< It has the first so many. An arc that would leave them stays put.
  double toll = 0;      ///< What such an arc costs.
  CutTerms terms{};
  /// Any member may stop for this much, which keeps hopeless ones from taking all digits.
  double stop = kInfinity;
};

struct CutValues {
  std::vector<double> by_member;  ///< The least discounted costs.
  double at_start = 0;            ///< NaN if no start is in the cut.
  double error = 0;               ///< About how far any of them may be off.
};

/// By policy iteration from `first`, which may be empty, until the error is this share of the value
/// at the start. With steps left, by backward induction.
CutValues solve_cut(const Region& region, const Cut& cut, std::span<const double> first,
                    double share, const LinearTuning& tuning, const Limits& limits);

}  // namespace localmdp
