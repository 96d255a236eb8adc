#include "localmdp/options/limits.hpp"

#include <new>

#include "localmdp/support/infinity.hpp"
#include "localmdp/support/memory.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kSpareBytes = std::size_t{2} << 20;

}  // namespace

Reserve Rehearsal::for_each_member(
    std::size_t members, const std::function<std::size_t(std::size_t, std::size_t)>& work) {
  constexpr std::size_t kSample = 16;
  if (members >= std::max(4 * kSample, rehearsed_at_ + rehearsed_at_ / 2)) {
    rehearsed_at_ = members;
    seconds_ = kInfinity;
    // The best of three, as one may have had to wait for the processor.
    for (const std::size_t end : {members / 2, members - members / 4, members}) {
      const StopSignal clock;
      bytes_ = std::max(bytes_, work(end - kSample, end) / kSample + 1);
      seconds_ = std::min(seconds_, clock.seconds() / kSample);
    }
  }
  return {seconds_ * static_cast<double>(members), bytes_ * members};
}

Limits::Limits(const Options& options, std::function<Reserve()> epilogue)
    : stop_(options.stop),
      time_limit_(stop_ != nullptr ? std::min(options.time_limit, stop_->seconds_left())
                                   : options.time_limit),
      max_memory_(options.max_memory),
      epilogue_(std::move(epilogue)),
      crew_(std::make_shared<Crew>(options.threads > 0 ? options.threads : usable_cores())) {}

std::optional<Status> Limits::stopped_at(double now) const {
  if (stop_ != nullptr && stop_->interrupted()) return Status::interrupted;
  if (now + reserve_.seconds >= time_limit_) return Status::time_limit;
  return std::nullopt;
}

// Looking takes longer than a small solve, so what fits into the spare is not looked at.
bool Limits::has_room_for(std::size_t bytes) const {
  return bytes < kSpareBytes / 2 || memory_headroom(max_memory_) >= bytes + kSpareBytes;
}

void Limits::require_room_for(std::size_t bytes) const {
  if (!has_room_for(bytes)) throw std::bad_alloc();
}

std::optional<Status> Limits::reached(std::size_t bytes_in_use) {
  const double now = seconds();
  if (!out_of_memory_ && (now >= next_check_seconds_ || bytes_in_use >= next_check_bytes_)) {
    if (epilogue_) reserve_ = epilogue_();
    out_of_memory_ = memory_headroom(max_memory_) < bytes_in_use + reserve_.bytes + kSpareBytes;
    next_check_seconds_ = now + kSecondsBetweenChecks;
    next_check_bytes_ = std::max(next_check_bytes_, bytes_in_use + bytes_in_use / 4);
  }
  return out_of_memory_ ? Status::memory_limit : stopped_at(now);
}

}  // namespace localmdp
