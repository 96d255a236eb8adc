#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace localmdp {

/// The cores that this process may use, by its affinity and its control group's quota.
std::size_t usable_cores();

/// So many threads, the caller's among them. Work is cut into shards by its size alone, and shards
/// share nothing that they change. So no result depends on the number of threads.
class Threads {
 public:
  static constexpr std::size_t kMostShards = 256;

  /// Some of the items 0, 1, 2 and so on.
  struct Shard {
    std::size_t number;
    std::size_t first;
    std::size_t end;
  };

  explicit Threads(std::size_t count = 1) : count_(std::max<std::size_t>(count, 1)) {}

  std::size_t count() const { return count_; }

  /// The number of shards for so many items.
  static std::size_t shards_of(std::size_t items);
  /// Runs `work` on each shard. If some throw, the caller gets what the first of them threw.
  void for_each_shard(std::size_t items, const std::function<void(Shard)>& work) const;
  void side_by_side(const std::function<void()>& first, const std::function<void()>& second) const;

 private:
  void run(std::size_t tasks, const std::function<void(std::size_t)>& task) const;

  std::size_t count_;
};

}  // namespace localmdp
