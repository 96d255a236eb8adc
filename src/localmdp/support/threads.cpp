#include "localmdp/support/threads.hpp"

#include <sched.h>

#include <atomic>
#include <bit>
#include <exception>
#include <fstream>
#include <system_error>
#include <thread>
#include <vector>

namespace localmdp {
namespace {

/// A container sees its own control group at the top of the mount.
std::size_t cores_by_quota() {
  std::size_t quota = 0;
  std::size_t period = 0;
  std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period;
  return quota > 0 && period > 0 ? (quota + period - 1) / period : SIZE_MAX;
}

}  // namespace

std::size_t usable_cores() {
  static const std::size_t kByQuota = cores_by_quota();
  cpu_set_t cores;
  const std::size_t allowed = sched_getaffinity(0, sizeof cores, &cores) == 0
                                  ? static_cast<std::size_t>(CPU_COUNT(&cores))
                                  : std::thread::hardware_concurrency();
  return std::max<std::size_t>(1, std::min(allowed, kByQuota));
}

// Their number and their size both grow with the items, and even a few items make two.
std::size_t Threads::shards_of(std::size_t items) {
  return std::clamp<std::size_t>((std::size_t{1} << std::bit_width(items) / 2) / 8, 2, kMostShards);
}

void Threads::for_each_shard(std::size_t items, const std::function<void(Shard)>& work) const {
  const std::size_t shards = shards_of(items);
  run(shards, [&](std::size_t k) { work({k, items * k / shards, items * (k + 1) / shards}); });
}

void Threads::side_by_side(const std::function<void()>& first,
                           const std::function<void()>& second) const {
  run(2, [&](std::size_t k) { (k == 0 ? first : second)(); });
}

void Threads::run(std::size_t tasks, const std::function<void(std::size_t)>& task) const {
  std::vector<std::exception_ptr> failures(tasks);
  std::atomic<std::size_t> next = 0;
  const auto take_tasks = [&] {
    for (std::size_t k = next++; k < tasks; k = next++) {
      try {
        task(k);
      } catch (...) {
        failures[k] = std::current_exception();
      }
    }
  };
  std::vector<std::jthread> helpers;
  try {
    while (helpers.size() + 1 < std::min(count_, tasks)) helpers.emplace_back(take_tasks);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads do as well.
  }
  take_tasks();
  helpers.clear();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace localmdp
