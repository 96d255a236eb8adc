#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "localmdp/graph/region.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/pair.hpp"

namespace localmdp {

/// What a promise about a core makes of the frontier, on one side of an average. A frontier state
/// pays its toll, and goes to the hub. That takes no time, and either pays its level for ever, or
/// goes on to a member and takes that one's toll back. docs/explanations/infinite.md has the proof.
class Hub {
 public:
  /// A Lyapunov function allows any `level`, and a floor has its own.
  Hub(const Region& region, const CorePromise& promise, int side, double level)
      : cores_(&region.cores()), promise_(&promise), level_(level) {
    if (promise.lyapunov) {
      factor_ =
          kOutward[side] * (1 + std::max(0.0, -kOutward[side] * level)) * (1 + 2 * kDriftSlack);
      return;
    }
    const double floor = as_cost(promise.floor, region.model().problem().sense);
    level_ = floor - 2 * kCostRounding * std::abs(floor);
  }

  /// None unless a promise is in force.
  static std::optional<Hub> of(const Region& region, int side, double level) {
    const CorePromise* promise = region.cores().in_force(side == kUpper);
    if (promise == nullptr || !region.cores().is_up_to_date(region)) return std::nullopt;
    return Hub(region, *promise, side, level);
  }

  const CorePromise& promise() const { return *promise_; }
  double level() const { return level_; }
  /// M, and 0 for a floor.
  double factor() const { return std::abs(factor_); }
  /// ±M·V, for a state that has been met.
  double toll(StateId state) const { return factor_ != 0 ? factor_ * cores_->lyapunov(state) : 0; }

 private:
  const Cores* cores_;
  const CorePromise* promise_;
  double level_;
  double factor_ = 0;
};

}  // namespace localmdp
