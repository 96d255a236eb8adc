#pragma once

#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

/// Lets a long loop notice a StopSignal, if there is one, without reading the clock at each step.
class StopPoll {
 public:
  StopPoll() = default;
  explicit StopPoll(const StopSignal* stop) : stop_(stop) {}

  /// Throws Stopped if the signal is raised.
  void check() const {
    if (stop_ != nullptr && stop_->raised()) throw Stopped();
  }

  /// Looks at the signal only now and then.
  void tick() {
    if (++ticks_ % 16'384 == 0) check();
  }

 private:
  const StopSignal* stop_ = nullptr;
  unsigned ticks_ = 0;
};

}  // namespace localmdp
