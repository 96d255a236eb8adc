#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "localmdp/solver/region.hpp"

namespace localmdp {

/// Which members need a backup, because they are new or a successor's bounds have moved.
class StaleMembers {
 public:
  /// Learns the region's new members and their arcs.
  void catch_up(const Region& region) {
    last_link_.resize(region.states().size(), kNone);
    for (auto i = static_cast<Region::Index>(stale_.size()); i < region.size(); ++i) {
      const Region::Member& member = region.members()[i];
      const Region::Index end = region.rows()[member.end_row - 1].end_arc;
      for (Region::Index arc = region.rows()[member.first_row].first_arc; arc < end; ++arc) {
        Region::Index& last = last_link_[region.targets()[arc]];
        if (last != kNone && links_[last].member == i) continue;
        links_.push_back({i, last});
        last = static_cast<Region::Index>(links_.size() - 1);
      }
      stale_.push_back(1);
    }
  }

  void mark_all() { std::fill(stale_.begin(), stale_.end(), 1); }

  void mark_predecessors(StateId state) {
    for (Region::Index link = last_link_[state]; link != kNone; link = links_[link].previous) {
      stale_[links_[link].member] = 1;
    }
  }

  /// Whether the member was stale; it is not any more.
  bool take(Region::Index member) { return stale_[member] != 0 && (stale_[member] = 0, true); }

 private:
  static constexpr Region::Index kNone = ~Region::Index{0};

  struct Link {
    Region::Index member;
    Region::Index previous;
  };

  std::vector<std::uint16_t> stale_;
  std::vector<Region::Index> last_link_;  // By state: its list of predecessors.
  std::vector<Link> links_;
};

}  // namespace localmdp
