// What a solver offers beside its bounds: an estimate, and controls.
#include <algorithm>
#include <cmath>

#include "localmdp/guess/estimate.hpp"
#include "localmdp/search/solver.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

Interval costs_met(const Region& region) {
  Interval costs;
  for (const Region::Row& row : region.rows())
    costs = {std::min(costs.lower, row.cost), std::max(costs.upper, row.cost)};
  return {costs.lower * (1 + 1e-9), costs.upper * (1 + 1e-9)};
}

}  // namespace

/// The first ones matter most. Where time or memory has run out, only a few can be afforded.
std::size_t Solver::members_for_guess(Status status) const {
  const bool is_free = status == Status::needs_promise || status == Status::state_limit;
  return std::min(region().size(), 1 + tuning_.blind.patient_states / (is_free ? 1 : 16));
}

Outlook Solver::outlook(Status status) const {
  if (is_complete(status)) return {};
  const std::size_t members = members_for_guess(status);
  const Pair start = proven_.at_start();
  const Pair outside = proven_.outside();
  std::optional<double> guess;
  if (region().is_total() || region().has_horizon()) {
    // Prices follow the lower bound, so that is the nearer one.
    if (start[kLower] > outside[kLower] && !(start[kUpper] < outside[kUpper]))
      guess = start[kLower];
    if (std::isinf(start[kLower])) guess = start[kUpper];
    if (status == Status::precision_limit || !blind_->has_settled(solved_)) guess.reset();
  } else if (region().is_discounted()) {
    guess = truncated_value(region(), members, tuning_.linear);
    if (guess && std::isfinite(width(start)) && !as_interval(start).contains(*guess)) guess.reset();
  } else if (engine_) {
    guess = engine_->hunch(members).cost;
    if (guess && !costs_met(region()).contains(*guess)) guess.reset();
    // A policy that keeps to the region is as likely to be near the optimum as the lower bound is.
    if (is_limit(status) && start[kLower] > outside[kLower] && start[kUpper] < outside[kUpper] &&
        !proven_.upper_needs_hint().at_start)
      guess.reset();
  }
  // A cut that leaves only the dearest controls says nothing.
  if (guess && std::isfinite(width(outside)) && *guess > outside[kUpper] - width(outside) / 100)
    guess.reset();
  return outlook_for(proven_, status, guess);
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
  const std::span rows = engine_ ? engine_->hunch(members).rows : std::span<const Region::Index>();
  return member < rows.size() ? rows[member] : proven_.supporting_row(member);
}

std::vector<Region::Index> Solver::advised_rows(Status status, const Options& options) const {
  std::size_t count = region().size();
  if (region().is_average()) {
    // The table ends with the rows that have a bound, or that one guess can serve.
    const std::size_t guessed = engine_ ? engine_->hunch(members_for_guess(status)).rows.size() : 0;
    count = std::max(guessed, proven_.gain_proof(kUpper).rows.size());
    while (count > guessed && region().frontier_size() > 0 &&
           !has_upper_bound(static_cast<Region::Index>(count - 1)))
      --count;
    if (engine_) engine_->hunch(count);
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
