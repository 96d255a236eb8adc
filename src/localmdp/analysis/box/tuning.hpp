#pragma once

#include <array>

#include "localmdp/guess/box/iteration_tuning.hpp"

namespace localmdp {

/// The choice between a local search and a box. Work is counted as in dense::Workers.
struct BoxTuning {
  /// A local search takes so much for a state, and for each pair of a control and an event.
  double work_of_state = 1500;
  double work_of_pair = 50;
  /// The model is traced once it has taken so much. With `formula=True`, the proofs take as much.
  double first_look = 4e8;
  /// A box of fewer points is left alone.
  double least_points = 4096;
  /// A value is expected to take so many passes.
  double passes = 30;
  /// The local search gets this share of their work while its bounds are open, while they stand
  /// still, and while they narrow.
  std::array<double, 3> local_shares{1.0 / 64, 1.0 / 16, 1.0 / 2};
  /// The passes get this share of the work of stored arcs before their pace is held against that.
  double trial_share = 1.0 / 8;
  /// The extent of a box is looked for in so many steps.
  std::size_t scouted_steps = 1024;
  /// A policy is asked about so many states before it is traced.
  std::size_t asked_first = 1 << 16;
  /// A table of more rows stays an array.
  std::size_t listed_rows = 1'000'000;
  IterationTuning iteration;
};

}  // namespace localmdp
