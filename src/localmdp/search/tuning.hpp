#pragma once

#include <cstddef>

#include "localmdp/guess/average/gain_iteration.hpp"
#include "localmdp/guess/flow.hpp"
#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/guess/mixing.hpp"
#include "localmdp/guess/policy_iteration.hpp"
#include "localmdp/search/blind_growth.hpp"
#include "localmdp/search/growth.hpp"
#include "localmdp/search/native_engine.hpp"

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

/// The values that steer a search, by component. They change how soon a gap is met, and with how
/// many states. No bound's truth depends on any of them.
struct SearchTuning {
  LoopTuning loop;
  MethodTuning method;
  GrowthTuning growth;
  BlindTuning blind;
  PolicyTuning policies;
  GainTuning gains;
  MixingTuning mixing;
  FlowTuning flow;
  LinearTuning linear;
};

}  // namespace localmdp
