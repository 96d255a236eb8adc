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
  keys_.resize_for_overwrite(ends_[id] + key.size());
  std::copy(key.begin(), key.end(), keys_.begin() + ends_[id]);
  ends_.push_back(keys_.size());
  place(slots_, {hash, id});
  return id;
}

}  // namespace localmdp
