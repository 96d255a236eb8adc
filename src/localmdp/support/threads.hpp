#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace localmdp {

/// The cores that this process may use, by its affinity and its control group's quota.
std::size_t usable_cores();

/// Helper threads. They start when there is first work for them, and end with this object.
class Crew {
 public:
  /// The caller's thread is one of so many.
  explicit Crew(std::size_t threads);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  std::size_t size() const { return size_; }
  /// Runs each task on one of at most so many threads. If some throw, the caller gets what the
  /// first of them threw.
  void run(std::size_t tasks, std::size_t threads, const std::function<void(std::size_t)>& task);

 private:
  struct Job;

  void post(std::shared_ptr<Job> job);
  void help(unsigned seen);

  std::size_t size_;
  std::mutex mutex_;
  std::shared_ptr<Job> job_;  // Null to dismiss the helpers.
  std::atomic<unsigned> posted_ = 0;
  std::vector<std::jthread> helpers_;
};

/// Some threads of a crew, which must outlive their use. Work is cut into shards by its size alone,
/// and shards share nothing that they change. So no result depends on the number of threads.
class Threads {
 public:
  static constexpr std::size_t kMostShards = 256;

  /// Some of the items 0, 1, 2 and so on.
  struct Shard {
    std::size_t number;
    std::size_t first;
    std::size_t end;
  };

  /// Only the caller's own.
  Threads() = default;
  /// A pass takes one more thread for each time that it has `arcs_a_thread`.
  explicit Threads(Crew& crew, std::size_t arcs_a_thread = 0)
      : crew_(&crew), count_(crew.size()), arcs_a_thread_(arcs_a_thread) {}

  std::size_t count() const { return count_; }
  /// Those that pay for a pass over so many arcs.
  Threads for_arcs(std::size_t arcs) const {
    Threads fewer = *this;
    if (arcs_a_thread_ > 0) fewer.count_ = std::min(count_, 1 + arcs / arcs_a_thread_);
    return fewer;
  }

  /// The number of shards for so many items.
  static std::size_t shards_of(std::size_t items);
  void for_each_shard(std::size_t items, const std::function<void(Shard)>& work) const;
  /// In so many shards, for items that are few and dear.
  void for_each_shard(std::size_t items, std::size_t shards,
                      const std::function<void(Shard)>& work) const;
  void side_by_side(const std::function<void()>& first, const std::function<void()>& second) const;

 private:
  void run(std::size_t tasks, const std::function<void(std::size_t)>& task) const;

  Crew* crew_ = nullptr;
  std::size_t count_ = 1;
  std::size_t arcs_a_thread_ = 0;
};

}  // namespace localmdp
