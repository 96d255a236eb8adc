#pragma once

#include <cstddef>
#include <vector>

namespace localmdp {

void* allocate_large(std::size_t bytes);
void free_large(void* block, std::size_t bytes) noexcept;

/// Asks the system for huge pages. With small ones, page faults and address translation take about
/// a third of a run.
template <class Item>
struct LargeAllocator {
  using value_type = Item;

  LargeAllocator() = default;
  template <class Other>
  explicit LargeAllocator(const LargeAllocator<Other>& /*other*/) {}

  Item* allocate(std::size_t count) {
    return static_cast<Item*>(allocate_large(count * sizeof(Item)));
  }
  void deallocate(Item* block, std::size_t count) noexcept {
    free_large(block, count * sizeof(Item));
  }
  bool operator==(const LargeAllocator&) const = default;
};

/// For arrays with an entry for each state, control or transition.
template <class Item>
using LargeVector = std::vector<Item, LargeAllocator<Item>>;

}  // namespace localmdp
