#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "python/binding/numbering.hpp"

namespace localmdp::python {

/// Remembers the numbers of states that are tuples of small counts. A dict waits for memory four
/// times to find one, and this once.
class TupleCache {
 public:
  StateId number(py::handle state, Numbering& all) {
    const std::uint64_t key = packed(state.ptr());
    if (key == kNoKey) return all.number(state);
    if (const Slot known = slot_of(key); known.key == key) return known.number;
    const StateId number = all.number(state);
    slot_of(key) = {key, number};
    if (2 * ++size_ > slots_.size()) grow();
    return number;
  }

 private:
  static constexpr std::uint64_t kNoKey = 0;

  struct Slot {
    std::uint64_t key = kNoKey;
    StateId number = 0;
  };

  /// The length in 4 bits, and the counts in equal parts of the rest. So equal keys are of equal
  /// tuples.
  static std::uint64_t packed(PyObject* state) {
    const bool compares_as_tuple = PyTuple_Check(state) != 0 &&
                                   Py_TYPE(state)->tp_hash == PyTuple_Type.tp_hash &&
                                   Py_TYPE(state)->tp_richcompare == PyTuple_Type.tp_richcompare;
    const auto size = static_cast<unsigned>(compares_as_tuple ? PyTuple_GET_SIZE(state) : 0);
    if (size == 0 || size >= 16) return kNoKey;
    const unsigned bits = 60 / size;
    std::uint64_t key = 0;
    for (unsigned k = 0; k < size; ++k) {
      PyObject* part = PyTuple_GET_ITEM(state, k);
      if (PyLong_CheckExact(part) == 0) return kNoKey;
      int overflow = 0;  // The count is then -1, which does not fit.
      const auto count = static_cast<std::uint64_t>(PyLong_AsLongAndOverflow(part, &overflow));
      if (count >> bits != 0) return kNoKey;
      key = key << bits | count;
    }
    return key << 4U | size;
  }

  /// Its own, or the free one that it would take.
  Slot& slot_of(std::uint64_t key) {
    for (std::uint64_t at = (key ^ key >> 32U) * 0x9e3779b97f4a7c15 >> 32U;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.key == key || slot.key == kNoKey) return slot;
    }
  }

  void grow() {
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.key != kNoKey) slot_of(slot.key) = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::size_t size_ = 0;
};

}  // namespace localmdp::python
