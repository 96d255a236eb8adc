#pragma once

#include <vector>

#include "localmdp/graph/region.hpp"

namespace localmdp {

/// The frontier states of a region, by their number of steps from the start.
class Nearest {
 public:
  explicit Nearest(const Region& region) : region_(region) {}

  /// Begins anew at the start.
  void restart() {
    is_seen_.assign(region_.state_count(), false);
    queue_.clear();
    passed_ = 0;
    for (const Region::Start& start : region_.starts()) see(start.state);
  }

  /// At most so many, of one layer. They must be members by the next call.
  std::vector<StateId> next(std::size_t most) {
    is_seen_.resize(region_.state_count());
    for (; passed_ < queue_.size() && region_.contains(queue_[passed_]); ++passed_)
      region_.for_each_successor(region_.member_at(queue_[passed_]),
                                 [&](StateId next) { see(next); });
    std::vector<StateId> wave;
    for (std::size_t k = passed_; k < queue_.size() && wave.size() < most; ++k) {
      if (!region_.contains(queue_[k])) wave.push_back(queue_[k]);
    }
    return wave;
  }

 private:
  void see(StateId state) {
    if (!is_seen_[state]) is_seen_[queue_.emplace_back(state)] = true;
  }

  const Region& region_;
  std::vector<bool> is_seen_;
  std::vector<StateId> queue_;  // Of a breadth-first search.
  std::size_t passed_ = 0;
};

}  // namespace localmdp
