#pragma once

#include "localmdp/analysis/measure.hpp"
#include "localmdp/mdp/measures/ledger.hpp"

namespace localmdp {

/// As `measure`, with a gap of its own for each measure.
Measurement measure_to(Ledger& model, const Policy& policy, std::span<const Measure> measures,
                       std::span<const Gap> gaps, const Options& options);

/// The options, with the time that is left since the clock was started.
inline Options left_of(Options options, const StopSignal& clock) {
  options.time_limit -= clock.seconds();
  return options;
}

}  // namespace localmdp
