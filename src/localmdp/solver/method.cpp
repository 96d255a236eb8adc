#include "localmdp/solver/method.hpp"

#include <algorithm>

#include "localmdp/solver/stopping.hpp"

namespace localmdp {

Engine& Method::engine(EngineKind asked) {
  const EngineKind kind = suits_clp() ? asked : EngineKind::native;
  if (!engine_ || engine_kind_ != kind) engine_ = make_engine(kind);
  engine_kind_ = kind;
  return *engine_;
}

// Without a discount, the margins add up in no one way.
bool Method::is_rounding() const {
  constexpr double kRoundedShare = 1e-8;
  const Pair start = bounds_->at_start();
  const bool is_like_a_cost =
      start[kLower] * start[kUpper] <= 0 && !bounds_->is_prefix_independent();
  return width(start) <= kRoundedShare * std::max({-start[kLower], start[kUpper],
                                                   is_like_a_cost ? typical_cost(*bounds_) : 0});
}

}  // namespace localmdp
