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

bool Method::is_rounding() const { return is_within_rounding(*bounds_); }

}  // namespace localmdp
