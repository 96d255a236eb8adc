#include "localmdp/graph/reach.hpp"

#include <utility>

namespace localmdp {

void Reach::find(const Region& region, std::span<const Index> rows) {
  for (const StateId state : states_) reached_[state] = false;
  states_.clear();
  members_.clear();
  exits_.clear();
  reached_.resize(region.state_count());
  const auto enter = [&](StateId state) {
    if (reached_[state]) return;
    reached_[states_.emplace_back(state)] = true;
    if (!region.contains(state) || region.member_of(state) >= rows.size())
      return exits_.push_back(state);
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
