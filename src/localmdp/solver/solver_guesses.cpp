// What a solver offers beside its bounds: an estimate, and advice.
#include <algorithm>
#include <cmath>

#include "localmdp/solver/solver.hpp"

namespace localmdp {

/// The first ones matter most. Where time or memory has run out, only a few can be afforded.
std::size_t Solver::members_for_guess(Status status) const {
  const bool is_free = status == Status::needs_promise || status == Status::state_limit;
  return std::min(region().size(), 1 + tuning_.blind.patient_states / (is_free ? 1 : 16));
}

Outlook Solver::outlook(Status status) const {
  if (is_complete(status) || region().instability()) return {};
  return outlook_for(proven(), status, settled_guess(status),
                     [&] { return method_->diverges(members_for_guess(status)); });
}

/// Prices follow the lower bound, so that is the nearer one, unless it is only that of J*.
std::optional<double> Solver::settled_guess(Status status) const {
  const Pair start = proven().at_start();
  const Pair outside = proven().outside();
  const bool has_lower = start[kLower] > std::max(outside[kLower], borrowed_lower_);
  const bool has_upper = start[kUpper] < outside[kUpper];
  Method::Trend trend{members_for_guess(status)};
  if (status != Status::precision_limit && blind_->has_settled(solved_)) {
    if (has_lower && !has_upper) trend.lower = start[kLower];
    if (std::isinf(start[kLower])) trend.upper = start[kUpper];
  }
  return method_->estimate(trend);
}

void Solver::learn_from(const Solver& optimal) {
  const double before = proven().at_start()[kLower];
  proven().learn_from(optimal.proven());
  if (proven().at_start()[kLower] > before) borrowed_lower_ = proven().at_start()[kLower];
}

}  // namespace localmdp
