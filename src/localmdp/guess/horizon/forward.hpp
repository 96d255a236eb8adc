#pragma once

#include <algorithm>
#include <utility>

#include "localmdp/guess/thresholds.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/horizon/unrolling.hpp"

namespace localmdp {

/// The discounted chance of each state at each step, under rows that are chosen on the way.
class Forward {
 public:
  Forward(const Region& region, const Unrolling& unrolling)
      : region_(region),
        unrolling_(unrolling),
        now_(region.state_count()),
        next_(region.state_count()) {}

  /// Calls `choose(step, pair, state, chance)` for each pair that is reached, in their order. It
  /// returns rows, which are taken with equal chances.
  template <class Choose>
  void run(const Limits& limits, Choose choose) {
    for (const auto& [state, chance] : region_.starts()) now_[state] = chance;
    for (std::size_t step = unrolling_.first(); step < unrolling_.end() && !limits.stopped();
         ++step, std::swap(now_, next_)) {
      std::size_t pair = unrolling_.first_pair(step);
      for (const StateId state : unrolling_.at(step)) {
        if (const double chance = std::exchange(now_[state], 0); chance > 0) {
          const Graph::Rows rows = choose(step, pair, state, chance);
          for (Region::Index row = rows.first; row < rows.end; ++row) {
            const double share = chance / (rows.end - rows.first);
            region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
              next_[next] += std::max(kLeastFlow, share * weight);
            });
          }
        }
        ++pair;
      }
    }
  }

 private:
  const Region& region_;
  const Unrolling& unrolling_;
  LargeVector<double> now_;  // By state, as is the next.
  LargeVector<double> next_;
};

}  // namespace localmdp
