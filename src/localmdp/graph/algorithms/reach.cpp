#include "localmdp/graph/algorithms/reach.hpp"

#include <utility>

namespace localmdp {

void Reach::clear(const Region& region) {
  for (const StateId state : states_) reached_[state] = false;
  states_.clear();
  members_.clear();
  exits_.clear();
  reached_.resize(region.state_count());
}

/// Notes the state. Returns whether it is new, and one of so many members with a row.
inline bool Reach::enters_member(const Region& region, std::size_t rows, StateId state) {
  if (reached_[state]) return false;
  reached_[states_.emplace_back(state)] = true;
  if (region.contains(state) && region.member_of(state) < rows) return true;
  exits_.push_back(state);
  return false;
}

void Reach::find_unordered(const Region& region, std::span<const Index> rows) {
  clear(region);
  const auto enter = [&](StateId state) {
    if (enters_member(region, rows.size(), state)) members_.push_back(region.member_of(state));
  };
  for (const Region::Start& start : region.starts()) enter(start.state);
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (k + 16 < members_.size()) __builtin_prefetch(&region.rows()[rows[members_[k + 16]]]);
    if (k + 8 < members_.size())
      __builtin_prefetch(region.successors(rows[members_[k + 8]]).data());
    for (const StateId next : region.successors(rows[members_[k]])) enter(next);
  }
}

void Reach::find(const Region& region, std::span<const Index> rows) {
  clear(region);
  const auto enter = [&](StateId state) {
    if (!enters_member(region, rows.size(), state)) return;
    const Index member = region.member_of(state);
    path_.push_back({member, region.successors(rows[member])});
  };
  for (const Region::Start& start : region.starts()) {
    for (enter(start.state); !path_.empty();) {
      if (std::span<const StateId>& left = path_.back().successors; !left.empty()) {
        enter(std::exchange(left, left.subspan(1)).front());
      } else {
        members_.push_back(path_.back().member);
        path_.pop_back();
      }
    }
  }
}

}  // namespace localmdp
