#pragma once

#include <cstddef>

#include "localmdp/solver/limits.hpp"

namespace localmdp {

struct MethodTuning {
  // The error of a solve, as a share of the gap.
  /// Under Effort::rough. The same share of the flow may be missed.
  double rough_error = 0.3;
  /// Under Effort::settled.
  double settled_error = 1e-3;
  /// Of a guess that only steers the search.
  double steer_error = 0.01;

  /// Policy iteration takes over from sweeps that need more than this many, and again for each
  /// digit.
  double sweeps_a_digit = 8;
  /// A round keeps to the critical part while fewer than one member in this many is at stake.
  std::size_t local_sparsity = 8;
  /// A guess that only steers is proven whenever the region has grown by this factor.
  std::size_t growth_between_proofs = 4;
  /// Under the average, a round counts as dear from this many members on.
  std::size_t dear_states = 8000;
  /// A pass takes one more thread for each time that it has this many arcs.
  std::size_t arcs_a_thread = 20'000;

  /// Those that pay for a pass over so many arcs.
  Threads threads_for(std::size_t arcs, const Limits& limits) const {
    return limits.threads(arcs_a_thread).for_arcs(arcs);
  }
};

}  // namespace localmdp
