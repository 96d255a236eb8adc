#include "localmdp/graph/hints.hpp"

#include <array>
#include <cmath>
#include <new>
#include <utility>

#include "localmdp/support/intersection.hpp"

namespace localmdp {
namespace {

constexpr Interval kNoHint{-HUGE_VAL, HUGE_VAL};

}  // namespace

std::size_t Hints::bytes() const {
  return bounds_.size() * sizeof(Interval) + likes_.size() * sizeof(Like) + pairs_.bytes() +
         (same_as_.size() + first_like_.size()) * sizeof(StateId);
}

Interval Hints::bounds(StateId state) const {
  return state < bounds_.size() ? bounds_[state] : kNoHint;
}

void Hints::add_bounds(StateId state, Interval bounds) {
  if (bounds.lower == kNoHint.lower && bounds.upper == kNoHint.upper) return;
  if (bounds_.size() <= state) bounds_.resize(state + std::size_t{1}, kNoHint);
  bounds_[state] = intersection(bounds_[state], bounds);
}

void Hints::add_merge(StateId state, StateId same) {
  while (same_as_.size() <= state) same_as_.push_back(static_cast<StateId>(same_as_.size()));
  same_as_[state] = same;
}

void Hints::add_like(StateId state, StateId anchor, Interval difference, Source source) {
  if (likes_.size() >= kNoLike) throw std::bad_alloc();
  const auto added = static_cast<std::uint32_t>(likes_.size());
  if (source == Source::arc) {
    const std::array<StateId, 2> key{state, anchor};
    like_of_pair_.resize(pairs_.size() + 1, kNoLike);
    std::uint32_t& known =
        like_of_pair_[pairs_.intern({reinterpret_cast<const char*>(key.data()), sizeof key})];
    if (known < added) {
      likes_[known].difference = intersection(likes_[known].difference, difference);
      return;
    }
    known = added;
  }
  if (first_like_.size() <= state) first_like_.resize(state + std::size_t{1}, kNoLike);
  const bool by_marginals = source == Source::marginals;
  likes_.push_back({difference, anchor, first_like_[state] & kNoLike, by_marginals});
  kinds_of_likes_.add(likes_[added].promise());
  first_like_[state] = added;
}

}  // namespace localmdp
