#include "localmdp/support/threads.hpp"

#include <sched.h>

#include <bit>
#include <exception>
#include <fstream>
#include <system_error>

namespace localmdp {
namespace {

/// A container sees its own control group at the top of the mount.
std::size_t cores_by_quota() {
  std::size_t quota = 0;
  std::size_t period = 0;
  std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period;
  return quota > 0 && period > 0 ? (quota + period - 1) / period : SIZE_MAX;
}

/// The next pass often follows sooner than a sleeping thread would wake.
template <class Value>
void wait_for_change(const std::atomic<Value>& value, Value old) {
  constexpr int kLooks = 200;
  for (int look = 0; look < kLooks && value == old; ++look) std::this_thread::yield();
  value.wait(old);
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

/// A helper that comes late finds no task left, so nobody waits for it.
struct Crew::Job {
  void take_tasks() {
    if (seats-- <= 0) return;
    for (std::size_t k = next++; k < failures.size(); k = next++) {
      try {
        (*task)(k);
      } catch (...) {
        failures[k] = std::current_exception();
      }
      if (++done == failures.size()) {
        is_done = true;
        is_done.notify_one();
      }
    }
  }

  const std::function<void(std::size_t)>* task = nullptr;
  std::vector<std::exception_ptr> failures;  // By task.
  std::atomic<std::ptrdiff_t> seats = 0;
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> is_done = false;
};

Crew::Crew(std::size_t threads)
    : size_(std::clamp<std::size_t>(threads, 1, Threads::kMostShards)) {}

Crew::~Crew() {
  if (!helpers_.empty()) post(nullptr);
}

void Crew::run(std::size_t tasks, std::size_t threads,
               const std::function<void(std::size_t)>& task) {
  const auto job = std::make_shared<Job>();
  job->task = &task;
  job->failures.resize(tasks);
  job->seats = static_cast<std::ptrdiff_t>(threads);
  try {
    while (helpers_.size() + 1 < threads) helpers_.emplace_back(&Crew::help, this, posted_.load());
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads do as well.
  }
  post(job);
  job->take_tasks();
  wait_for_change(job->is_done, false);
  for (std::exception_ptr& failure : job->failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void Crew::post(std::shared_ptr<Job> job) {
  const std::scoped_lock lock(mutex_);
  job_ = std::move(job);
  ++posted_;
  posted_.notify_all();
}

void Crew::help(unsigned seen) {
  for (;;) {
    wait_for_change(posted_, seen);
    std::unique_lock lock(mutex_);
    const std::shared_ptr<Job> job = job_;
    seen = posted_;
    if (!job) return;
    lock.unlock();
    job->take_tasks();
    lock.lock();  // So that whoever frees the job has seen all its uses.
  }
}

// Their number and their size both grow with the items, and even a few items make two.
std::size_t Threads::shards_of(std::size_t items) {
  return std::clamp<std::size_t>((std::size_t{1} << std::bit_width(items) / 2) / 8, 2, kMostShards);
}

void Threads::for_each_shard(std::size_t items, const std::function<void(Shard)>& work) const {
  for_each_shard(items, shards_of(items), work);
}

void Threads::for_each_shard(std::size_t items, std::size_t shards,
                             const std::function<void(Shard)>& work) const {
  run(shards, [&](std::size_t k) { work({k, items * k / shards, items * (k + 1) / shards}); });
}

void Threads::side_by_side(const std::function<void()>& first,
                           const std::function<void()>& second) const {
  run(2, [&](std::size_t k) { (k == 0 ? first : second)(); });
}

void Threads::run(std::size_t tasks, const std::function<void(std::size_t)>& task) const {
  if (count_ > 1) return crew_->run(tasks, std::min(count_, tasks), task);
  for (std::size_t k = 0; k < tasks; ++k) task(k);
}

}  // namespace localmdp
