#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "localmdp/mdp/transitions.hpp"
#include "localmdp/models/target_date/load_table.hpp"

namespace localmdp::target_date {

inline constexpr std::size_t kMostDays = 64;
inline constexpr std::size_t kMostSizes = 16;
inline constexpr std::size_t kMostArrivals = 255;

/// A state in the form of its key: a byte each for arrival and item, and three for each day's load.
/// Days, arrivals and items count from 0.
class PackedState {
 public:
  explicit PackedState(std::size_t days) : size_(kHeader + kLoadBytes * days) {}
  explicit PackedState(StateView key) : size_(key.size()) {
    std::memcpy(bytes_.data(), key.data(), size_);
  }

  StateView key() const { return {reinterpret_cast<const char*>(bytes_.data()), size_}; }
  std::size_t days() const { return (size_ - kHeader) / kLoadBytes; }
  std::size_t arrival() const { return bytes_[0]; }
  std::size_t item() const { return bytes_[1]; }
  Load load(std::size_t day) const {
    const std::uint8_t* at = &bytes_[kHeader + kLoadBytes * day];
    return Load{at[0]} | Load{at[1]} << 8 | Load{at[2]} << 16;
  }

  void set_arrival(std::size_t arrival) { bytes_[0] = static_cast<std::uint8_t>(arrival); }
  void set_item(std::size_t item) { bytes_[1] = static_cast<std::uint8_t>(item); }
  void set_load(std::size_t day, Load load) {
    for (std::size_t k = 0; k < kLoadBytes; ++k) {
      bytes_[kHeader + kLoadBytes * day + k] = static_cast<std::uint8_t>(load >> (8 * k));
    }
  }

  /// Day 1 leaves, the others move up and an empty day joins.
  void change_date() {
    std::memmove(&bytes_[kHeader], &bytes_[kHeader + kLoadBytes], size_ - kHeader - kLoadBytes);
    set_load(days() - 1, kEmpty);
    set_arrival(0);
  }

 private:
  static constexpr std::size_t kHeader = 2;
  static constexpr std::size_t kLoadBytes = 3;

  std::array<std::uint8_t, kHeader + kLoadBytes * kMostDays> bytes_{};
  std::size_t size_;
};

}  // namespace localmdp::target_date
