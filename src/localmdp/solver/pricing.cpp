#include "localmdp/solver/pricing.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "localmdp/solver/bellman.hpp"

namespace localmdp {
namespace {

double knob(const char* name, double fallback) {
  const char* v = std::getenv(name);
  return v ? std::atof(v) : fallback;
}
const double kLeastGrowth = knob("LEAST", 0.04);
const double kMostGrowth = knob("MOST", 0.3);
const double kWaveShare = knob("WAVE", 0.5);
const double kAhead = knob("AHEAD", 1);
constexpr double kTiedScores = 1e-6;

}  // namespace

void price(const Region& region, std::span<const double> inflow, Prices& prices) {
  const double noise =
      1e-9 * width(region.values()[region.root()]) / static_cast<double>(inflow.size());
  prices.candidates.resize(inflow.size());
  std::size_t count = 0;
  std::size_t visited = 0;
  // Without branches: which states qualify is as good as random.
  for (StateId state = 0; state < inflow.size(); ++state) {
    const double score = inflow[state] * width(region.values()[state]);
    const std::size_t counts = score > noise ? 1 : 0;
    const std::size_t inside = region.contains(state) ? 1 : 0;
    prices.candidates[count] = {score, state};
    count += counts & ~inside;
    visited += counts & inside;
  }
  prices.candidates.resize(count);
  prices.visited = visited;
  prices.total_score = prices.total_profit = 0;
  for (const Candidate& candidate : prices.candidates) {
    prices.total_score += candidate.score;
    prices.total_profit += inflow[candidate.state];
  }
}

StateId best_candidate(const Prices& prices) {
  Candidate best = prices.candidates.front();
  for (const Candidate& candidate : prices.candidates) {
    if (candidate.score > best.score * (1 + kTiedScores)) best = candidate;
  }
  return best.state;
}

Batch::Batch(Prices& prices, double excess) : heap_(prices.candidates) {
  // Far from the target a wrong choice costs little: most such states are needed later anyway.
  const double growth = std::max(kLeastGrowth, kMostGrowth * excess * excess);
  quota_ = 1 + static_cast<std::size_t>(growth * static_cast<double>(prices.visited));
  if (heap_.size() > quota_) {
    std::nth_element(heap_.begin(), heap_.begin() + static_cast<std::ptrdiff_t>(quota_),
                     heap_.end(), [](const Candidate& a, const Candidate& b) { return b < a; });
    heap_.resize(quota_);
  }
  // Sorted, so that the sum does not depend on the standard library. That is a heap as well.
  std::sort(heap_.rbegin(), heap_.rend());
  for (const Candidate& candidate : heap_) heap_score_ += candidate.score;
}

std::span<const StateId> Batch::next_wave(Region& region) {
  if (quota_ > 0) {
    for (const Candidate& added : wave_) offer_successors(region, added);
  }
  wave_.clear();
  states_.clear();
  const double rest = heap_score_ * (1 - kWaveShare);
  while (quota_ > 0 && !heap_.empty() && (wave_.empty() || heap_score_ > rest)) {
    std::pop_heap(heap_.begin(), heap_.end());
    const Candidate best = heap_.back();
    heap_.pop_back();
    heap_score_ -= best.score;
    if (region.contains(best.state)) continue;
    wave_.push_back(best);
    states_.push_back(best.state);
    --quota_;
  }
  return states_;
}

void Batch::offer_successors(Region& region, const Candidate& added) {
  const double gap = width(region.values()[added.state]);
  if (!region.contains(added.state) || gap == 0) return;
  const double profit = kAhead * added.score / gap;
  const Region::Member& member = region.members()[region.member_of(added.state)];
  const Bellman bellman(region);
  const Region::Row& row =
      region
          .rows()[bellman.first_row_within(member, kLower, bellman.of_member(member).best[kLower])];
  for (Region::Index arc = row.first_arc; arc < row.end_arc; ++arc) {
    const StateId next = region.targets()[arc];
    const double score = profit * region.weights()[arc] * width(region.values()[next]);
    if (region.contains(next) || !(score > 0)) continue;
    heap_.push_back({score, next});
    std::push_heap(heap_.begin(), heap_.end());
    heap_score_ += score;
  }
}

}  // namespace localmdp
