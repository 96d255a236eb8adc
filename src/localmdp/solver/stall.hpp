#pragma once

#include "localmdp/proof/bounds.hpp"

namespace localmdp {

/// What Options::on_stall hears, each time that a run has grown by some factor.
struct Stall {
  const Bounds& bounds;
  /// Whether the run has seen so many states that it would give up.
  bool is_last;
};

}  // namespace localmdp
