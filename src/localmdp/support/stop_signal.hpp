#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <limits>

namespace localmdp {

/// Ends the runs that watch it: on request, or once its time is up.
class StopSignal {
 public:
  explicit StopSignal(double time_limit = std::numeric_limits<double>::infinity())
      : time_limit_(time_limit) {}

  /// Safe to call from a signal handler or another thread.
  void interrupt() noexcept { interrupted_ = true; }

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double seconds_left() const { return time_limit_ - seconds(); }
  bool interrupted() const { return interrupted_; }
  bool timed_out() const { return seconds() >= time_limit_; }
  bool raised() const { return interrupted() || timed_out(); }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
  double time_limit_;
  std::atomic<bool> interrupted_ = false;
};

/// Thrown by a model or a reader that gives up because a StopSignal was raised.
class Stopped : public std::exception {
 public:
  const char* what() const noexcept override { return "stopped while waiting for the model"; }
};

}  // namespace localmdp
