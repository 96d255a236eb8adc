// What a solver offers beside its bounds: an estimate, and controls.
#include <algorithm>
#include <cmath>

#include "localmdp/guess/estimate.hpp"
#include "localmdp/search/solver.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// The first ones matter most. Where time or memory has run out, only a few can be afforded.
std::size_t Solver::members_for_guess(Status status) const {
  const bool is_free = status == Status::needs_promise || status == Status::state_limit;
  return std::min(region().size(), 1 + tuning_.blind.patient_states / (is_free ? 1 : 16));
}

Outlook Solver::outlook(Status status) const {
  return is_complete(status) ? Outlook() : outlook_for(proven_, status, settled_guess(status));
}

/// Prices follow the lower bound, so that is the nearer one, unless it is only that of J*.
std::optional<double> Solver::settled_guess(Status status) const {
  const Pair start = proven_.at_start();
  const Pair outside = proven_.outside();
  const bool has_lower = start[kLower] > std::max(outside[kLower], borrowed_lower_);
  const bool has_upper = start[kUpper] < outside[kUpper];
  if (status != Status::precision_limit && !region().is_discounted() &&
      blind_->has_settled(solved_)) {
    if (has_lower && !has_upper) return start[kLower];
    if (!region().is_average() && std::isinf(start[kLower])) return start[kUpper];
  }
  if (region().is_total() || region().has_horizon()) return std::nullopt;
  return settled_value(proven_, members_for_guess(status), tuning_.gains, tuning_.linear);
}

void Solver::learn_from(const Solver& optimal) {
  const double before = proven_.at_start()[kLower];
  proven_.learn_from(optimal.proven_);
  if (proven_.at_start()[kLower] > before) borrowed_lower_ = proven_.at_start()[kLower];
}

bool Solver::has_upper_bound(Region::Index member) const {
  const double upper = proven_.at(region().members()[member].state)[kUpper];
  if (!region().is_undiscounted()) return std::isfinite(upper) || region().has_horizon();
  return upper < proven_.outside()[kUpper] && member < proven_.gain_proof(kUpper).rows.size();
}

Region::Index Solver::advised_row(Region::Index member) const {
  if (has_upper_bound(member)) return proven_.supporting_row(member);
  if (region().is_discounted())
    return proven_.bellman().best_row(region().members()[member], kLower);
  const std::size_t members =
      std::max<std::size_t>(member + 1, members_for_guess(Status::time_limit));
  const std::span rows = engine_ ? engine_->likely_rows(members) : std::span<const Region::Index>();
  return member < rows.size() ? rows[member] : proven_.supporting_row(member);
}

std::vector<Region::Index> Solver::advised_rows(Status status, const Options& options) const {
  std::size_t count = region().size();
  if (region().is_average()) {
    // The table ends with the rows that have a bound, or that one guess can serve.
    const std::size_t guessed =
        engine_ ? engine_->likely_rows(members_for_guess(status)).size() : 0;
    count = std::max(guessed, proven_.gain_proof(kUpper).rows.size());
    while (count > guessed && region().frontier_size() > 0 &&
           !has_upper_bound(static_cast<Region::Index>(count - 1)))
      --count;
    if (engine_) engine_->likely_rows(count);
  }
  std::vector<Region::Index> rows(count);
  const Limits limits(options);
  // Under the average, a row may need a guess, which the threads cannot share.
  const Threads threads = region().is_undiscounted()
                              ? Threads()
                              : tuning_.method.threads_for(region().graph().arc_count(), limits);
  threads.for_each_shard(rows.size(), [&](Threads::Shard shard) {
    for (auto i = static_cast<Region::Index>(shard.first); i < shard.end; ++i)
      rows[i] = advised_row(i);
  });
  return rows;
}

}  // namespace localmdp
