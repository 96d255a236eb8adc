#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "localmdp/options/options.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// Whether a run with this status was cut short, and did not end for lack of anything to gain.
inline bool is_limit(Status status) {
  return status >= Status::state_limit && status <= Status::interrupted;
}

/// Time and memory that are set aside for handing out the result.
struct Reserve {
  double seconds = 0;
  std::size_t bytes = 0;
};

/// Estimates a Reserve for work on many items, by doing that work on a few.
class Rehearsal {
 public:
  /// `work(first, end)` does it for those members of a region, and returns the bytes that it made.
  Reserve for_each_member(std::size_t members,
                          const std::function<std::size_t(std::size_t, std::size_t)>& work);

 private:
  std::size_t rehearsed_at_ = 0;
  double seconds_ = 0;  // For one member, as is the next.
  std::size_t bytes_ = 0;
};

/// Watches one run's limits, and holds the threads that it may use.
class Limits {
 public:
  /// No limits but the machine's.
  Limits() = default;
  explicit Limits(const Options& options, std::function<Reserve()> epilogue = {});

  double seconds() const { return clock_.seconds(); }

  double seconds_left() const { return time_limit_ - reserve_.seconds - seconds(); }

  /// As in the constructor of Threads. They serve for as long as these limits last.
  Threads threads(std::size_t arcs_a_thread) const {
    return crew_ ? Threads(*crew_, arcs_a_thread) : Threads();
  }

  /// `interrupted` or `time_limit`, once either applies.
  std::optional<Status> stopped() const { return stopped_at(seconds()); }

  /// That, as a function for the floors that know no limits.
  std::function<bool()> enough() const {
    return [this] { return stopped().has_value(); };
  }
  /// As `stopped`, or `memory_limit` once the solver's data, of this size, no longer has room to
  /// double. It watches the whole process, as a model may hold far more than the solver does.
  std::optional<Status> reached(std::size_t bytes_in_use);

  /// Whether so many more bytes can be taken.
  bool has_room_for(std::size_t bytes) const;
  /// Throws std::bad_alloc if they cannot.
  void require_room_for(std::size_t bytes) const;

 private:
  static constexpr double kSecondsBetweenChecks = 0.004;

  std::optional<Status> stopped_at(double now) const;

  StopSignal clock_;
  const StopSignal* stop_ = nullptr;
  double time_limit_ = std::numeric_limits<double>::infinity();
  std::size_t max_memory_ = std::numeric_limits<std::size_t>::max();
  std::function<Reserve()> epilogue_;
  std::shared_ptr<Crew> crew_;
  Reserve reserve_;
  bool out_of_memory_ = false;
  double next_check_seconds_ = kSecondsBetweenChecks;
  std::size_t next_check_bytes_ = std::size_t{1} << 18;
};

}  // namespace localmdp
