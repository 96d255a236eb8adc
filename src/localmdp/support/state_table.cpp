#include "localmdp/support/state_table.hpp"

#include <new>

namespace localmdp {

StateId StateTable::insert(std::string_view key, Hash hash) {
  if (size() >= kFree / 2) throw std::bad_alloc();
  const auto place = [](LargeVector<Slot>& slots, Slot slot) {
    std::size_t at = slot.hash & (slots.size() - 1);
    while (slots[at].id != kFree) at = (at + 1) & (slots.size() - 1);
    slots[at] = slot;
  };
  if (2 * size() >= slots_.size()) {
    LargeVector<Slot> larger(2 * slots_.size());
    for (const Slot slot : slots_) {
      if (slot.id != kFree) place(larger, slot);
    }
    slots_ = std::move(larger);
  }
  const auto id = static_cast<StateId>(size());
  if (size_ == 0) key_size_ = key.size();
  const std::size_t start = ends_.empty() ? size_ * key_size_ : ends_[size_];
  keys_.resize_for_overwrite(start + key.size());
  std::copy(key.begin(), key.end(), keys_.begin() + start);
  if (ends_.empty() && key.size() != key_size_) {
    ends_.resize_for_overwrite(size_ + 1);
    for (std::size_t k = 0; k <= size_; ++k) ends_[k] = k * key_size_;
  }
  if (!ends_.empty()) ends_.push_back(keys_.size());
  ++size_;
  place(slots_, {hash, id});
  return id;
}

}  // namespace localmdp
