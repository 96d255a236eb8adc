#pragma once

#include <algorithm>
#include <functional>
#include <mutex>

#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp::dense {

/// The threads of a run, and its way to stop. Work is counted in what are roughly cycles of a
/// processor, so that no choice depends on a clock.
struct Workers {
  Threads threads{};
  std::function<bool()> enough{};  ///< Any thread may call it.
  std::function<bool(double bytes)> has_room = [](double) { return true; };

  /// Calls `work` for shards of the items, which together take about so much. Throws Stopped.
  void share(std::size_t items, double total,
             const std::function<void(Threads::Shard)>& work) const {
    constexpr double kLeastOfAShard = 1e6;
    constexpr double kMostShards = 4096;
    const auto shards =
        static_cast<std::size_t>(std::clamp(total / kLeastOfAShard, 1.0, kMostShards));
    threads.for_each_shard(items, std::min(items, shards), [&](Threads::Shard shard) {
      if (enough && enough()) throw Stopped();
      work(shard);
    });
  }

  /// As `share`, and it joins what the shards return. Their order must not matter to `join`.
  template <class Part, class Work, class Join>
  Part gather(std::size_t items, double total, Work work, Join join) const {
    Part all{};
    std::mutex mutex;
    share(items, total, [&](Threads::Shard shard) {
      const Part own = work(shard);
      const std::scoped_lock lock(mutex);
      join(all, own);
    });
    return all;
  }
};

}  // namespace localmdp::dense
