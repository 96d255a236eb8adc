#include "localmdp/search/blind_expansion.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

void BlindExpansion::note(Pair bounds) {
  if (width(bounds) < 0.9 * best_gap_) {
    best_gap_ = width(bounds);
    size_at_best_gap_ = region_.size();
  }
  const auto moved = magnitude(bounds - last_moved_) > 0.01 * magnitude(bounds);
  if (moved[kLower] != 0 || moved[kUpper] != 0) {
    last_moved_ = bounds;
    size_at_last_move_ = region_.size();
  }
}

void BlindExpansion::begin(Takes takes, std::size_t quota) {
  takes_ = takes;
  quota_ = quota;
  next_ = 0;
  const bool is_small = region_.size() < tuning_.patient_states;
  aim_ = region_.size() * (is_small ? tuning_.small_leap : tuning_.large_leap);
  is_hopeless_ = takes == Takes::those_without_lower_promise &&
                 bounds_.at_start()[kLower] == bounds_.outside()[kLower];
  if (is_hopeless_ && !is_small) aim_ = SIZE_MAX;
}

std::span<const StateId> BlindExpansion::next_wave() {
  const Census now{static_cast<double>(region_.size()),
                   static_cast<double>(region_.frontier_size())};
  if (censuses_.empty() || now.members > 1.125 * censuses_.back().members) censuses_.push_back(now);
  while (censuses_.size() > 1 && 2 * censuses_[1].members <= now.members) censuses_.pop_front();
  wave_.clear();
  // Among many arcs, even a few states are dear to solve.
  if (is_hopeless_ && can_solve_later() &&
      region_.graph().arc_count() >= tuning_.small_leap * tuning_.patient_states)
    aim_ = SIZE_MAX;
  // A leap follows the frontier for as long as that shrinks.
  const std::size_t left = shrinks() ? SIZE_MAX : aim_ - std::min(aim_, region_.size());
  const std::size_t most = std::min({left, quota_, 1 + region_.size() / 16});
  for (; next_ < region_.met().size() && wave_.size() < most; ++next_) {
    const StateId state = region_.met()[next_];
    if (region_.on_frontier(state) &&
        (takes_ == Takes::all || bounds_.lacks_promise(state, kLower)))
      wave_.push_back(state);
  }
  quota_ -= wave_.size();
  return wave_;
}

bool BlindExpansion::shrinks() const {
  return censuses_.back().frontier <
         0.9 * std::ranges::max(censuses_, {}, &Census::frontier).frontier;
}

// A frontier that is wide against the region is only a few steps from the start. In an endless
// model it then grows nearly as fast as the region. In a pipeline of orders it levels off, long
// before it shrinks.
bool BlindExpansion::shows_no_end() const {
  if (region_.size() < tuning_.endless_states || region_.frontier_size() == 0) return false;
  const auto [members, frontier] = censuses_.back();
  const Census before = censuses_.front();
  if (members < 1.5 * before.members) return false;
  if (frontier < members / 8) return !shrinks();
  const bool keeps_up = frontier / before.frontier > std::pow(members / before.members, 0.7);
  return keeps_up && (frontier < 1.5 * members || region_.size() >= tuning_.endless_tree_states);
}

}  // namespace localmdp
