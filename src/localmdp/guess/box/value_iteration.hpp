#pragma once

#include "localmdp/dense/sweeper.hpp"
#include "localmdp/guess/box/anderson.hpp"

namespace localmdp {

struct IterationTuning {
  /// A control stays on the short list if it comes within this share of the span of the best.
  double slack = 0;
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

/// Guesses values on a box, between the full passes that test them. It drops the controls that are
/// beaten, and passes over the rest, which is often one policy.
class ValueIteration {
 public:
  ValueIteration(const dense::Sweeper& sweeper, const IterationTuning& tuning);

  static double bytes(const dense::Layout& layout, const IterationTuning& tuning);

  // For the next test.
  double step() const { return step_; }
  std::optional<dense::Listing> listing();

  /// After a test that has found these changes. It aims at a span of `wanted`. Returns its work.
  double improve(dense::Sweeper& sweeper, const dense::Changes& tested, double wanted);

 private:
  double accelerate(dense::Sweeper& sweeper, double span);

  IterationTuning tuning_;
  bool takes_lists_;
  dense::ControlLists short_lists_;
  double last_span_ = 0;  // Of the last test.
  double step_ = 1;
  std::vector<double> spans_;  // Of all passes.
  std::optional<Anderson> anderson_;
  bool is_slow_ = false;
  std::size_t passes_in_vain_ = 0;
  double best_span_ = kInfinity;
};

}  // namespace localmdp
