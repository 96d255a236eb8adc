#pragma once

#include <cstddef>
#include <cstdint>
#include <random>

namespace localmdp {

/// Seeded draws. The standard fixes the engine's output but not that of its distributions.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Uniform in [0, 1).
  double unit() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  /// Uniform in 0 .. count - 1.
  std::size_t below(std::size_t count) { return engine_() % count; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace localmdp
