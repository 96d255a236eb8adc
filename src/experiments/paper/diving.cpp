#include "experiments/paper/diving.hpp"

#include <algorithm>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

Result dive(Model& model, const Policy& policy, std::size_t dive_states, const Options& options) {
  const StopSignal clock;
  const auto phase = [&](std::string_view subject) {
    Options result = options;
    result.time_limit -= clock.seconds();
    result.on_progress = [&, subject](const Progress& progress) {
      if (!options.on_progress) return;
      options.on_progress({progress.bounds, progress.states, clock.seconds(), subject});
    };
    return result;
  };
  Solver diver(model, policy, tuning_of(options).search);
  Options diving = phase("policy");
  diving.gap = {.absolute = 0};
  diving.max_states = std::min(options.max_states, dive_states);
  diver.run(diving);

  Solver solver(model, Optimal{}, tuning_of(options).search);
  solver.include(diver.region_states());
  Result result = solver.run(phase("optimal"));
  result.seconds = clock.seconds();
  return result;
}

}  // namespace localmdp
