#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/events/accurate_sum.hpp"

namespace localmdp {

/// Merges the events that lead to one state. Its chance is their sum, to within one rounding.
class Merger {
 public:
  explicit Merger(std::size_t events) : slots_(std::bit_ceil(4 * events)) {}

  /// Word w of event e's key is `keys[w * stride + e]`. Only the `possible` events count, and
  /// `chances` are theirs.
  void merge(const std::uint64_t* keys, std::size_t words, std::size_t stride,
             std::span<const std::uint32_t> possible, const double* chances) {
    const auto is_same = [&](std::size_t one, std::size_t other) {
      bool same = keys[one] == keys[other];
      for (std::size_t w = 1; w < words && same; ++w)
        same = keys[w * stride + one] == keys[w * stride + other];
      return same;
    };
    if (++round_ == 0) std::ranges::fill(slots_, Slot{0, round_++});
    events_.clear();
    chances_.clear();
    errors_.clear();
    std::uint32_t place = 0;
    for (std::size_t k = 0; k < possible.size(); ++k) {
      const std::uint32_t event = possible[k];
      if (k == 0 || !is_same(event, events_[place])) {
        std::uint64_t hash = 0;
        for (std::size_t w = 0; w < words; ++w)
          hash = (hash ^ keys[w * stride + event]) * 0x9E3779B97F4A7C15;
        std::size_t at = hash >> shift_;
        while (slots_[at].round == round_ && !is_same(event, events_[slots_[at].place]))
          at = (at + 1) & (slots_.size() - 1);
        if (slots_[at].round != round_) {
          slots_[at] = {place = static_cast<std::uint32_t>(events_.size()), round_};
          events_.push_back(event);
          chances_.push_back(chances[k]);
          continue;
        }
        place = slots_[at].place;
      }
      if (errors_.size() <= place) errors_.resize(chances_.size());
      errors_[place] += add_with_error(chances_[place], chances[k]);
    }
    for (std::size_t k = 0; k < errors_.size(); ++k) chances_[k] += errors_[k];
  }

  /// By successor, in the order in which they came: the first event that leads there.
  std::span<const std::uint32_t> events() const { return events_; }
  std::span<const double> chances() const { return chances_; }

 private:
  struct Slot {
    std::uint32_t place = 0;
    std::uint32_t round = 0;  // It is free in any other.
  };

  std::vector<Slot> slots_;
  int shift_ = 64 - std::countr_zero(slots_.size());
  std::uint32_t round_ = 0;
  std::vector<std::uint32_t> events_;
  std::vector<double> chances_;
  std::vector<double> errors_;
};

}  // namespace localmdp
