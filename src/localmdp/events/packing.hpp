#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "localmdp/mdp/transitions.hpp"

namespace localmdp {

/// No coordinate is larger in size, so that a product of two cannot overflow 64 bits unnoticed.
inline constexpr std::int64_t kLargestCoordinate = INT32_MAX;

/// Keys for states that are lists of whole numbers. Up to eight coordinates share a word of 64
/// bits, so that a key is the sum of what each coordinate adds to it. A state with a coordinate
/// that does not fit has a longer key, with 32 bits for each.
class Packing {
 public:
  /// Where a coordinate lies in a short key.
  struct Field {
    std::size_t word;
    unsigned shift;
  };

  explicit Packing(std::size_t coordinates);

  std::size_t coordinates() const { return coordinates_; }
  std::size_t words() const { return words_; }
  Field field(std::size_t coordinate) const {
    return {coordinate / per_word_, static_cast<unsigned>(coordinate % per_word_) * bits_};
  }
  /// What a field holds for this value. If that does not fit, `overflow` gets bits beyond the
  /// field.
  std::uint64_t code(std::int64_t value, std::uint64_t& overflow) const {
    const std::uint64_t code = static_cast<std::uint64_t>(value) + offset_;
    overflow |= code | (code + 1);  // The last code is left out, as it could be 2³¹.
    return code;
  }
  bool fits(std::uint64_t overflow) const { return overflow >> bits_ == 0; }

  /// No coordinate may be beyond kLargestCoordinate.
  StateKey key(std::span<const std::int64_t> point) const;
  /// Writes coordinate i to `out[i * stride]`.
  void unpack(StateView key, std::int64_t* out, std::size_t stride = 1) const;

 private:
  std::size_t coordinates_;
  std::size_t words_;
  std::size_t per_word_;
  unsigned bits_;
  std::uint64_t offset_;
};

}  // namespace localmdp
