#include "localmdp/solver/limits.hpp"

#include "localmdp/support/memory.hpp"

namespace localmdp {

std::optional<Status> Limits::stopped() const {
  if (stop_ != nullptr && stop_->interrupted()) return Status::interrupted;
  if (clock_.timed_out() || (stop_ != nullptr && stop_->timed_out())) return Status::time_limit;
  return std::nullopt;
}

std::optional<Status> Limits::reached(std::size_t bytes_in_use) {
  if (bytes_in_use >= next_memory_check_) {
    if (memory_headroom(max_memory_) < bytes_in_use) return Status::memory_limit;
    next_memory_check_ = bytes_in_use + bytes_in_use / 4;
  }
  return stopped();
}

}  // namespace localmdp
