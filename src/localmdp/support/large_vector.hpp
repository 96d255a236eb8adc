#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace localmdp {

/// Memory that grows in huge pages, and without being copied. With std::vector, page faults,
/// copies and address translation take about a third of a run, and double its peak memory.
class LargeBlock {
 public:
  LargeBlock() = default;
  LargeBlock(LargeBlock&& other) noexcept { *this = std::move(other); }
  LargeBlock& operator=(LargeBlock&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~LargeBlock();

  void* data() const { return data_; }
  std::size_t bytes() const { return bytes_; }

  /// To at least this size. If that throws std::bad_alloc, nothing has changed.
  void grow(std::size_t bytes);

 private:
  void* data_ = nullptr;
  std::size_t bytes_ = 0;
};

/// A vector with an entry for each state, control or transition.
template <class Item>
class LargeVector {
  static_assert(std::is_trivially_copyable_v<Item>);

 public:
  LargeVector() = default;
  explicit LargeVector(std::size_t size, Item value = {}) { resize(size, value); }
  LargeVector(LargeVector&& other) noexcept { *this = std::move(other); }
  LargeVector& operator=(LargeVector&& other) noexcept {
    std::swap(block_, other.block_);
    std::swap(size_, other.size_);
    return *this;
  }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Item* data() { return static_cast<Item*>(block_.data()); }
  const Item* data() const { return static_cast<const Item*>(block_.data()); }
  Item* begin() { return data(); }
  Item* end() { return data() + size_; }
  const Item* begin() const { return data(); }
  const Item* end() const { return data() + size_; }
  Item& operator[](std::size_t at) { return data()[at]; }
  const Item& operator[](std::size_t at) const { return data()[at]; }

  /// New entries are left for the caller to set.
  void resize_for_overwrite(std::size_t size) {
    if (size * sizeof(Item) > block_.bytes()) block_.grow(size * sizeof(Item));
    size_ = size;
  }

  void resize(std::size_t size, Item value = {}) {
    const std::size_t kept = std::min(size, size_);
    resize_for_overwrite(size);
    std::fill(begin() + kept, end(), value);
  }

  void assign(std::size_t size, Item value) {
    size_ = 0;
    resize(size, value);
  }

  void push_back(Item item) {
    resize_for_overwrite(size_ + 1);
    end()[-1] = item;
  }

  LargeVector copy() const {
    LargeVector other;
    other.resize_for_overwrite(size_);
    std::copy(begin(), end(), other.begin());
    return other;
  }

 private:
  LargeBlock block_;
  std::size_t size_ = 0;
};

}  // namespace localmdp
