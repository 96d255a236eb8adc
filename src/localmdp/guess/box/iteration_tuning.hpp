#pragma once

#include <cstddef>

namespace localmdp {

struct IterationTuning {
  /// A control stays on the short list if it comes within this share of the span of the best.
  double slack = 0.05;
  /// Passes over that list are made if they take at most this share of the work of a full one.
  double cheap_share = 0.6;
  /// They go on until the span has fallen to this share, or they have taken so many full passes.
  double span_share = 0.05;
  double most_full_passes = 8;
  /// It is slow if its last passes leave this share of the span, each.
  double slow_share = 0.8;
  /// Then it takes Anderson's acceleration, of this depth, on a box of at most so many points.
  std::size_t depth = 10;
  std::size_t most_accelerated = std::size_t{1} << 22;
  /// Without that, it takes only this share of each change, so that no cycle lasts.
  double damped_step = 0.75;
};

}  // namespace localmdp
