#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <new>
#include <vector>

#include "localmdp/support/large_vector.hpp"

namespace localmdp {

/// The weights of all rows. Most models have only a few different lists of them, so a row shares
/// the list of an earlier one where it can. That saves two thirds of the memory of its arcs.
class WeightPool {
 public:
  const double* data() const { return weights_.data(); }
  std::size_t bytes() const { return weights_.size() * sizeof(double); }

  /// Stores `weight(0)` to `weight(count - 1)`, and returns where they start.
  template <class Weight>
  std::uint32_t add(std::size_t count, Weight weight) {
    const std::size_t first = weights_.size();
    if (first + count >= UINT32_MAX) throw std::bad_alloc();
    weights_.resize_for_overwrite(first + count);
    double* added = weights_.data() + first;
    std::uint64_t hash = 0;
    for (std::size_t k = 0; k < count; ++k) {
      added[k] = weight(k);
      hash = std::rotl(hash, 7) ^ std::bit_cast<std::uint64_t>(added[k]);
    }
    hash *= 0x9E3779B97F4A7C15;
    Recent& recent = recent_[hash >> (64 - kRecentBits)];
    const auto check = static_cast<std::uint32_t>(hash >> 20);
    if (recent.check == check && recent.first + count <= first &&
        std::equal(added, added + count, weights_.data() + recent.first)) {
      weights_.resize_for_overwrite(first);
    } else {
      recent = {static_cast<std::uint32_t>(first), check};
    }
    return recent.first;
  }

 private:
  struct Recent {
    std::uint32_t first = 0;
    std::uint32_t check = 0;  // More bits of the hash, which spare most comparisons.
  };

  static constexpr int kRecentBits = 12;

  LargeVector<double> weights_;
  std::vector<Recent> recent_ = std::vector<Recent>(1 << kRecentBits);  // By hash.
};

}  // namespace localmdp
