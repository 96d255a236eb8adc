#include "localmdp/search/expansion.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace localmdp {

StateId best_candidate(Prices& prices) {
  constexpr double kTiedScores = 1e-6;
  const double top = std::ranges::max(prices.candidates, {}, &Candidate::score).score;
  std::erase_if(prices.candidates, [&](Candidate each) { return each.score < 0.99 * top; });
  std::ranges::sort(prices.candidates, {}, &Candidate::state);
  Candidate best = prices.candidates.front();
  for (const Candidate& candidate : prices.candidates) {
    if (candidate.score > best.score * (1 + kTiedScores)) best = candidate;
  }
  return best.state;
}

void Expansion::begin(const Prices& prices, double gap, double allowed) {
  note_evasion(prices);
  for (const StateId state : offered_) scores_[state] = 0;
  offered_.clear();
  levels_.clear();
  wave_.clear();
  added_ = best_level_ = oldest_ = 0;
  scans_ = 0;
  backups_ = prices.backups;
  scores_.resize(region_.state_count());

  const auto size = static_cast<double>(region_.size());
  const auto visited = static_cast<double>(prices.visited);
  // Such flow falls faster than the trend says, and a short round aims better.
  const double part = prices.recurs ? 0.5 : 1;
  const double needed = std::max((prices.is_dear ? 1 : part) * states_needed(gap, allowed),
                                 tuning_.least_share * visited);
  const auto at_most = [&](double states) {
    return 1 + static_cast<std::size_t>(std::min(needed, states));
  };
  // If a shrinking frontier still takes most of the flow, choosing costs more than it saves.
  leaps_ = frontier_shrinks() && prices.total_profit > 0.5;
  if (leaps_) {
    least_ = most_ = by_scores_ = 1 + region_.frontier_size() +
                                  static_cast<std::size_t>(std::min(needed, tuning_.leap * size));
    return;
  }
  is_dear_ = prices.is_dear;
  least_ = at_most(
      std::min(static_cast<double>(prices.work) / tuning_.work_a_state, tuning_.dear_share * size));
  most_ = std::max(least_, at_most(part * (is_dear_ ? tuning_.dear_share * size
                                                    : tuning_.cheap_share * visited)));
  by_scores_ = most_ - static_cast<std::size_t>(evasion_ * static_cast<double>(most_));
  most_ = std::max(most_, at_most(evasion_ * tuning_.dear_share * size));
  if (by_scores_ < most_) nearest_.restart();
  recurs_ = prices.recurs;
  top_score_ = std::ranges::max(prices.candidates, {}, &Candidate::score).score;
  for (const Candidate& candidate : prices.candidates) offer(candidate.state, candidate.score);
}

/// It goes by the share of the scores that has moved to states which the last round passed over.
/// Squared, a small share counts for nothing.
void Expansion::note_evasion(const Prices& prices) {
  double moved = 0;
  for (const auto& [score, state] : prices.candidates) {
    if (prices.may_evade && state < priced_states_)
      moved += std::max(0.0, score - 2 * scores_[state]) / prices.total_score;
  }
  evasion_ = std::max(tuning_.lasting_evasion * evasion_, std::min(1.0, moved * moved));
  priced_states_ = region_.state_count();
}

/// The gap is taken to go on falling as a power of the states, and at least as their inverse.
double Expansion::states_needed(double gap, double allowed) {
  const auto size = static_cast<double>(region_.size());
  double power = 1;
  if (last_size_ > 0 && size > last_size_)
    power = std::max(power, std::log(last_gap_ / gap) / std::log(size / last_size_));
  last_size_ = size;
  last_gap_ = gap;
  const double needed = (std::pow(gap / (tuning_.aimed_gap * allowed), 1 / power) - 1) * size;
  return std::isnan(needed) ? kInfinity : needed;
}

bool Expansion::frontier_shrinks() {
  if (region_.size() < judged_size_ + std::max(tuning_.telling_states, judged_size_ / 10))
    return false;
  judged_size_ = region_.size();
  return region_.frontier_size() < std::exchange(judged_frontier_, region_.frontier_size());
}

/// Two levels for each factor of 2.
std::size_t Expansion::level_of(double score) const {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value) >> 51; };
  return bits(top_score_) - bits(std::min(score, top_score_));
}

void Expansion::offer(StateId state, double score) {
  const double old = scores_[state];
  if (old < 0) return;
  if (old == 0) offered_.push_back(state);
  // Along a path the scores would underflow, and end the round early.
  const std::size_t level = level_of(scores_[state] += std::max(score, 1e-290));
  if (old > 0 && level == level_of(old)) return;
  if (levels_.size() <= level) levels_.resize(level + 1);
  levels_[level].push_back(state);
  best_level_ = std::min(best_level_, level);
}

/// A cheap round looks only a little ahead, along the control that seems best. A dear one goes so
/// far that this would mislead, and all controls count alike, as they do without backups.
/// Where flow recurs, a state is left onward as often as the way back allows, as
/// in a chain of births and deaths.
void Expansion::pass_on(const std::optional<Bellman>& bellman, StateId added) {
  const Region::Member& member = region_.member_at(added);
  const bool takes_best = bellman && !is_dear_;
  const Region::Index first = takes_best ? bellman->best_row(member, kLower) : member.first_row;
  const Region::Index end = takes_best ? first + 1 : member.end_row;
  const double share =
      -scores_[added] * ((is_dear_ || recurs_ ? 1.0 : tuning_.look_ahead) / (end - first));
  const Graph::Arcs arcs = region_.arcs();
  for (Region::Index r = first; r < end; ++r) {
    double stays = 0;
    double moves = 0;
    double onward = 0;
    arcs.for_each(region_.rows()[r], [&](StateId next, double weight) {
      (next == added ? stays : moves) += weight;
      if (recurs_ && region_.on_frontier(next)) onward += weight;
    });
    const double leaves = share / (recurs_ ? std::max(onward, moves - onward)
                                           : std::max(moves, bellman ? 1 - stays : 0));
    arcs.for_each(region_.rows()[r], [&](StateId next, double weight) {
      if (region_.on_frontier(next)) offer(next, leaves * weight);
    });
  }
}

std::span<const StateId> Expansion::next_wave() {
  scores_.resize(region_.state_count());
  const auto bellman = backups_ ? std::optional(backups_()) : std::nullopt;
  for (const StateId added : wave_) {
    if (added_ < most_ && scores_[added] < 0) pass_on(bellman, added);
  }
  wave_.clear();
  take_best();
  if (wave_.empty() && by_scores_ < most_) wave_ = nearest_.next(most_ - added_);
  if (wave_.empty()) take_oldest();
  added_ += wave_.size();
  return wave_;
}

/// It takes one level of scores. If each call of the model or the policy is dear, it takes as many
/// as fill a fair part of the round, but only a small part of the frontier.
void Expansion::take_best() {
  const std::size_t enough = std::clamp<std::size_t>(
      std::min(most_ / 4, region_.frontier_size() / 16), 1, 1 + region_.batch_states() / 64);
  while (wave_.size() < enough && added_ + wave_.size() < by_scores_ &&
         best_level_ < levels_.size()) {
    for (const StateId state : std::exchange(levels_[best_level_++], {})) {
      if (scores_[state] < 0 || added_ + wave_.size() == by_scores_) continue;
      scores_[state] = -scores_[state];
      wave_.push_back(state);
    }
  }
  std::ranges::sort(wave_);  // Neighbours in number are neighbours in memory.
}

void Expansion::take_oldest() {
  // A leap follows the frontier for as long as that shrinks.
  if (leaps_ && region_.frontier_size() < std::exchange(judged_frontier_, region_.frontier_size()))
    least_ = std::max(least_, added_ + region_.frontier_size());
  for (; added_ + wave_.size() < least_ && oldest_ < region_.state_count(); ++oldest_) {
    if (region_.on_frontier(oldest_)) wave_.push_back(oldest_);
  }
  // On a shared graph, a state may come to the frontier long after it got its number.
  constexpr int kMostScans = 16;
  if (!wave_.empty() || added_ >= least_ || ++scans_ >= kMostScans) return;
  wave_ = region_.frontier();
  wave_.resize(std::min(wave_.size(), least_ - added_));
}

}  // namespace localmdp
