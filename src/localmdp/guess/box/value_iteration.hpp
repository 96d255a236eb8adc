#pragma once

#include "localmdp/dense/sweeper.hpp"
#include "localmdp/guess/box/iteration_tuning.hpp"

namespace localmdp {

class Anderson;

/// Guesses values on a box, between the full passes that test them. It drops the controls that are
/// beaten, and passes over the rest, which is often one policy.
class ValueIteration {
 public:
  ValueIteration(const dense::Sweeper& sweeper, const IterationTuning& tuning);
  ~ValueIteration();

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
  std::unique_ptr<Anderson> anderson_;
  bool is_slow_ = false;
  std::size_t passes_in_vain_ = 0;
  double best_span_ = kInfinity;
};

}  // namespace localmdp
