#include "localmdp/options/options.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {
namespace {

constexpr double kDefaultGap = 0.01;

double least_magnitude(Interval bounds) {
  return bounds.contains(0) || (std::isinf(bounds.lower) && std::isinf(bounds.upper))
             ? 0
             : std::min(std::abs(bounds.lower), std::abs(bounds.upper));
}

}  // namespace

double relative_gap(Interval bounds) {
  if (bounds.width() == 0) return 0;
  if (bounds.contains(0)) return std::numeric_limits<double>::infinity();
  return bounds.width() / least_magnitude(bounds);
}

double Gap::allowed_width(Interval bounds) const {
  const double share = relative.value_or(absolute ? 0 : kDefaultGap);
  return std::max(absolute.value_or(0), share * least_magnitude(bounds));
}

bool Gap::met_by(Interval bounds) const { return bounds.width() <= allowed_width(bounds); }

std::string_view to_string(Status status) {
  switch (status) {
    case Status::gap_reached:
      return "gap-reached";
    case Status::near_zero:
      return "near-zero";
    case Status::infeasible:
      return "infeasible";
    case Status::infinite:
      return "infinite";
    case Status::precision_limit:
      return "precision-limit";
    case Status::state_limit:
      return "state-limit";
    case Status::time_limit:
      return "time-limit";
    case Status::memory_limit:
      return "memory-limit";
    case Status::policy_incomplete:
      return "policy-incomplete";
    case Status::needs_promise:
      return "needs-promise";
    case Status::interrupted:
      break;
  }
  return "interrupted";
}

}  // namespace localmdp
