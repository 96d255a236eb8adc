#include "localmdp/proof/bounds.hpp"

#include <array>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/origin.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

std::shared_ptr<const Criterion> criterion_of(const Graph& graph) {
  const Problem& problem = graph.model().problem();
  if (is_average(problem)) return long_run_average(problem);
  if (objective_of(problem).is_total()) return total_cost(problem);
  if (problem.horizon > 0) return finite_horizon(problem);
  return problem.rates ? discounting_in_time(graph)
                       : discounting_by_steps(allowing_for_ends(graph.model()));
}

}  // namespace

Bounds::Bounds(Region region)
    : region_(std::move(region)),
      criterion_(criterion_of(region_.graph())),
      outside_(criterion_->outside()) {
  const Problem& problem = region_.model().problem();
  outside_ = checked(region_.root(),
                     tighter(outside_, as_pair(as_costs(problem.value_range, problem.sense))));
  for (const Region::Start& start : region_.starts()) meet(start.state);
}

Region::Index Bounds::supporting_row(Region::Index member) const {
  const Region::Member& own = region_.members()[member];
  if (region_.is_discounted()) return bellman().best_row(own, kUpper);
  if (region_.has_horizon()) {
    const auto best = std::ranges::min_element(
        first_rows_, {}, [](Pair row) { return std::pair(row[kUpper] + 0, row[kLower] + 0); });
    return own.first_row + (own.state == region_.root()
                                ? static_cast<Region::Index>(best - first_rows_.begin())
                                : 0);
  }
  const GainProof& proof = gain_proof(kUpper);
  const bool has_row = member < proof.rows.size() && proof.gain[own.state] != outside_[kUpper];
  return has_row ? std::clamp(proof.rows[member], own.first_row, own.end_row - 1) : own.first_row;
}

// Gains do not tell which control is best where a policy seldom is.
bool Bounds::is_proven_best(const Region::Member& member, Region::Index row) const {
  if (region_.is_discounted()) return bellman().is_proven_best(member, row);
  if (!region_.is_total() || row < member.first_row || row >= member.end_row)
    return row == member.first_row && row + 1 == member.end_row;
  // Of controls that are tied, one may only go round in a circle.
  const double own = total_of_row(row)[kUpper];
  for (Region::Index other = member.first_row; other < member.end_row; ++other) {
    if (other != row && !(own < total_of_row(other)[kLower])) return false;
  }
  return true;
}

Interval Bounds::in_model_sign(Pair bounds) const {
  return as_costs(as_interval(bounds), region_.model().problem().sense);
}

// If each cost is off by at most d, each value is by at most what d at every step adds up to.
Interval Bounds::reported_costs(Pair bounds) const {
  const Problem& problem = region_.model().problem();
  const double shift = 1.001 * criterion_->for_ever(region_.graph().largest_move());
  const Interval wide = shift == 0
                            ? widened(as_interval(bounds))
                            : widened(widened(widened(as_interval(bounds + shift * kOutward))));
  const Interval known = as_costs(known_range(problem, origin_, shift == 0), problem.sense);
  return {std::max(wide.lower, std::min(known.lower, wide.upper)),
          std::min(wide.upper, std::max(known.upper, wide.lower))};
}

std::vector<Interval> Bounds::one_step_values(const Region::Member& member) const {
  std::vector<Interval> values;
  for (Region::Index row = member.first_row; row < member.end_row; ++row) {
    const std::size_t k = row - member.first_row;
    values.push_back(reported_costs(region_.is_discounted()  ? bellman().of_row(row)
                                    : region_.is_total()     ? total_of_row(row)
                                    : k < first_rows_.size() ? first_rows_[k]
                                                             : outside_));
  }
  return values;
}

Interval Bounds::value_of_resting(Region::Index row) const {
  const double cost = region_.rows()[row].cost;
  const Pair ends = cost + 1.001 * region_.graph().cost_error(row) * kOutward;
  if (region_.is_total()) {
    const double never = cost_of_never_ending(region_.model().problem());
    const auto sum = [&](double each) {
      return never != 0 || each == 0 ? never : each * kInfinity;
    };
    return {sum(ends[kLower]), sum(ends[kUpper])};
  }
  // Its loop has the rate β, so the row pays half of the value.
  const double underflow = cost == 0 ? 0 : underflow_margin(region_.model().problem());
  return reported_costs(2 * ends +
                        (2 * relative_margin(1) * magnitude(ends) + underflow) * kOutward);
}

/// By how much the members' values are tighter than all that supports them, at worst.
Pair Bounds::violation(std::span<const Pair> values, Threads threads) const {
  const Bellman trial(region_, values);
  std::array<Pair, Threads::kMostShards> worst{};
  threads.for_each_shard(region_.size(), [&](Threads::Shard shard) {
    Pair most{0, 0};
    for (std::size_t i = shard.first; i < shard.end; ++i) {
      const Region::Member& member = region_.members()[i];
      const Pair support = tighter(values_[member.state], trial.of_member(member));
      const Pair excess =
          (trial.with_links(member.state, support) - values[member.state]) * kOutward;
      most = excess > most ? excess : most;
    }
    worst[shard.number] = most;
  });
  for (const Pair most : worst) worst[0] = most > worst[0] ? most : worst[0];
  return worst[0];
}

// Values without a violation are true: docs/explanations/discounted.md has the proof. Moving a
// guess outward by what its violation adds up to removes that, but for rounding, so it is moved by
// twice as much. The moves grow, so at the latest they end where the guess says nothing new.
void Bounds::accept(std::span<const Pair> guess, Threads threads) {
  constexpr double kLargestGuess = 1e250;  // Its sums cannot overflow.
  const std::vector<StateId> frontier =
      region_.has_links() ? region_.frontier() : std::vector<StateId>();
  LargeVector<Pair> values = values_.copy();
  const Bellman trial(region_, {values.data(), values.size()});
  Pair shift{0, 0};
  for (double boldness = 2;; boldness *= 2) {
    for (std::size_t i = 0; i < region_.size(); ++i) {
      const StateId state = region_.members()[i].state;
      const Pair offered = magnitude(guess[i]) < kLargestGuess ? guess[i] + shift : kUnbounded;
      values[state] = trial.with_links(state, tighter(values_[state], offered));
    }
    for (const StateId state : frontier) values[state] = trial.with_links(state, values_[state]);
    const Pair failed = violation({values.data(), values.size()}, threads);
    if (failed[kLower] == 0 && failed[kUpper] == 0) break;
    shift += boldness * Pair{-criterion_->at_every_step(failed[kLower]),
                             criterion_->at_every_step(failed[kUpper])};
  }
  // The newest first, so that a contradiction is named where it arises, and not at the start.
  for (std::size_t i = region_.size(); i-- > 0;)
    tighten(region_.members()[i].state, values[region_.members()[i].state]);
  for (const StateId state : frontier) tighten(state, values[state]);
}

void Bounds::contradiction(StateId state, Pair crossed) const {
  const Interval bounds = in_model_sign(crossed);
  const Reliance likes = region_.graph().hints().kinds_of_likes();
  std::vector<std::string> suspects = trusted_promises(
      region_.model(),
      {likes.hints || region_.graph().hints().has_bounds() || region_.graph().hints().has_merges(),
       likes.marginals});
  if (suspects.size() > 1) std::erase(suspects, "cost_range");
  const int digits = bounds.lower - bounds.upper > 1e-6 * std::abs(bounds.lower) ? 8 : 17;
  throw FalsePromise(
      fmt::format("state {0}: its value would be at least {1:.{3}g} and at most {2:.{3}g}, so one "
                  "of the model's promises is false{4}{5}",
                  quoted_state(region_.model(), region_.key(state)), bounds.lower, bounds.upper,
                  digits, suspects.empty() ? "" : ": its ", fmt::join(suspects, ", or its ")));
}

}  // namespace localmdp
