#include "localmdp/events/packing.hpp"

#include <algorithm>
#include <cstring>

namespace localmdp {

Packing::Packing(std::size_t coordinates)
    : coordinates_(coordinates),
      words_((coordinates + 7) / 8),
      per_word_((coordinates + words_ - 1) / words_),
      bits_(std::min(32U, static_cast<unsigned>(64 / per_word_))),
      offset_((std::uint64_t{1} << (bits_ - 1)) - 1) {}

// One or two coordinates always fit. Of more, the long key is the longer one.
StateKey Packing::key(std::span<const std::int64_t> point) const {
  std::vector<std::uint64_t> words(words_);
  std::uint64_t overflow = 0;
  for (std::size_t i = 0; i < coordinates_; ++i)
    words[field(i).word] += code(point[i], overflow) << field(i).shift;
  if (fits(overflow))
    return {reinterpret_cast<const char*>(words.data()), words_ * sizeof words[0]};
  StateKey key(coordinates_ * sizeof(std::int32_t), 0);
  for (std::size_t i = 0; i < coordinates_; ++i) {
    const auto value = static_cast<std::int32_t>(point[i]);
    std::memcpy(&key[i * sizeof value], &value, sizeof value);
  }
  return key;
}

void Packing::unpack(StateView key, std::int64_t* out, std::size_t stride) const {
  if (key.size() != words_ * sizeof(std::uint64_t)) {
    if (key.size() != coordinates_ * sizeof(std::int32_t))
      throw Error("this key is not one of the model's states");
    for (std::size_t i = 0; i < coordinates_; ++i) {
      std::int32_t value = 0;
      std::memcpy(&value, &key[i * sizeof value], sizeof value);
      out[i * stride] = value;
    }
    return;
  }
  const std::uint64_t mask = (std::uint64_t{1} << bits_) - 1;
  for (std::size_t at = 0, i = 0; at < key.size(); at += sizeof(std::uint64_t)) {
    std::uint64_t word = 0;
    std::memcpy(&word, &key[at], sizeof word);
    for (const std::size_t end = std::min(coordinates_, i + per_word_); i < end; word >>= bits_)
      out[i++ * stride] = static_cast<std::int64_t>((word & mask) - offset_);
  }
}

}  // namespace localmdp
