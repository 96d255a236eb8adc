#pragma once

#include <atomic>
#include <bit>

#include "localmdp/dense/layout.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp::dense {

/// A bit for each place.
class Bits {
 public:
  Bits() = default;
  explicit Bits(std::size_t places) : words_(places / kLanes + 2) {}

  std::span<Lanes> words() { return {words_.data(), words_.size()}; }
  std::span<const Lanes> words() const { return {words_.data(), words_.size()}; }

  bool has(std::size_t place) const { return has_lane(words_[place / kLanes], place % kLanes); }
  Lanes of(Layout::Group group) const {
    const std::size_t shift = group.first % kLanes;
    const Lanes* const word = &words_[group.first / kLanes];
    return (word[0] >> shift | word[1] << 1 << (kLanes - 1 - shift)) & first_lanes(group.count);
  }

  /// Adds some places from `first` on, which lie in one word. Threads may do so side by side.
  void add(std::size_t first, Lanes some = 1) {
    const std::atomic_ref word(words_[first / kLanes]);
    some <<= first % kLanes;
    if ((word.load(std::memory_order_relaxed) & some) != some)
      word.fetch_or(some, std::memory_order_relaxed);
  }
  void clear() { std::ranges::fill(words_, 0); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t word = 0; word < words_.size(); ++word)
      for_each_lane(words_[word], [&](std::size_t lane) { visit(word * kLanes + lane); });
  }

 private:
  LargeVector<Lanes> words_;
};

/// For each group and each control, the states that may take it.
using ControlLists = LargeVector<Lanes>;

/// The states of one stage that can be reached, and what they may do.
struct Members {
  explicit Members(const Layout& layout)
      : states(layout.all.size()), controls(layout.groups() * layout.controls()) {}

  static double bytes_of_lists(const Layout& layout) {
    return static_cast<double>(layout.groups() * layout.controls() * sizeof(Lanes));
  }

  Bits states;
  std::size_t count = 0;
  ControlLists controls;
  /// Unless it is empty, the controls are mixed by these chances. It has a number for each bit.
  LargeVector<double> shares;
};

}  // namespace localmdp::dense
