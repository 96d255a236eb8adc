#pragma once

#include "localmdp/analysis/measure.hpp"
#include "localmdp/mdp/measures/ledger.hpp"

namespace localmdp {

/// As `measure`, with a gap of its own for each measure.
Measurement measure_to(Ledger& model, const Policy& policy, std::span<const Measure> measures,
                       std::span<const Gap> gaps, const Options& options);

}  // namespace localmdp
