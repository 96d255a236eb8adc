#pragma once

#include <cstddef>

#include "localmdp/guess/discounted/policy_iteration.hpp"
#include "localmdp/guess/linear/flow.hpp"
#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/guess/mixing.hpp"
#include "localmdp/guess/undiscounted/padding.hpp"
#include "localmdp/search/blind_expansion.hpp"
#include "localmdp/search/expansion.hpp"

namespace localmdp {

struct LoopTuning {
  /// A model and a policy are asked about this many states at once. A program hears of twice as
  /// many.
  std::size_t batch_states = 128;
  /// A region without a frontier is solved exactly if it has at most this many arcs.
  std::size_t arcs_solved_exactly = 20'000;
  /// If the frontier's scores explain less than this share of the gap, the solve was too rough.
  /// It must be below a half, as finer solves are repeated only while they halve the gap.
  double least_explained_gap = 0.25;
};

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
  std::size_t factor_between_proofs = 4;
  /// Under the average, a round counts as dear from this many members on.
  std::size_t dear_states = 8000;
  /// A pass takes one more thread for each time that it has this many arcs.
  std::size_t arcs_a_thread = 20'000;

  /// Those that pay for a pass over so many arcs.
  Threads threads_for(std::size_t arcs, const Limits& limits) const {
    return limits.threads(arcs_a_thread).for_arcs(arcs);
  }
};

/// The values that steer a search, by component. They change how soon a gap is met, and with how
/// many states. No bound's truth depends on any of them.
struct SearchTuning {
  LoopTuning loop;
  MethodTuning method;
  ExpansionTuning expansion;
  BlindTuning blind;
  PolicyTuning policies;
  GainTuning gains;
  MixingTuning mixing;
  FlowTuning flow;
  LinearTuning linear;
};

}  // namespace localmdp
