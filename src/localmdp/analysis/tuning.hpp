#pragma once

#include "localmdp/analysis/box/tuning.hpp"
#include "localmdp/analysis/joint_run.hpp"
#include "localmdp/analysis/probe/probe.hpp"
#include "localmdp/guess/discounted/change_search.hpp"
#include "localmdp/solver/tuning.hpp"

namespace localmdp {

/// All that can be tuned. Options::tuning replaces the defaults, for tests and measurements.
struct Tuning {
  SearchTuning search;
  TurnTuning turns;
  ChangeTuning changes;
  ProbeTuning probe;
  BoxTuning box;
};

inline const Tuning& tuning_of(const Options& options) {
  static constexpr Tuning kDefaults;
  return options.tuning != nullptr ? *options.tuning : kDefaults;
}

}  // namespace localmdp
