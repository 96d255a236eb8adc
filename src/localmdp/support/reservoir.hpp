#pragma once

#include <utility>
#include <vector>

#include "localmdp/support/random.hpp"

namespace localmdp {

/// A seeded sample, in which each of the items offered so far is as likely as any other.
template <class Item>
class Reservoir {
 public:
  explicit Reservoir(std::size_t size) : size_(size) {}

  template <class Make>
  void offer(Make make) {
    if (++offered_ <= size_) return items_.push_back(make());
    if (const std::size_t place = random_.below(offered_); place < size_) items_[place] = make();
  }

  /// Calls `visit` as often as the sample has room, for one item after another, while it succeeds.
  template <class Visit>
  void drain(Visit visit) {
    const std::vector<Item> items = std::exchange(items_, {});
    offered_ = 0;
    for (std::size_t k = 0; k < size_ && !items.empty() && visit(items[k % items.size()]); ++k)
      continue;
  }

 private:
  std::size_t size_;
  std::size_t offered_ = 0;
  std::vector<Item> items_;
  Random random_{1};
};

}  // namespace localmdp
