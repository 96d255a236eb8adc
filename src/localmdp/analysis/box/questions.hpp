#pragma once

#include "localmdp/analysis/box/choice.hpp"
#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/measure.hpp"
#include "localmdp/analysis/rank.hpp"
#include "localmdp/analysis/solve.hpp"

// The questions that need no stored arcs. None of their bounds rests on a promise.
namespace localmdp {

Result bound_on_box(BoxSearch& search, const Query& query);
/// With a `share`, as compare_within.
Comparison compare_on_box(BoxSearch& search, const Query& query, std::optional<double> share);
Ranking rank_on_box(BoxSearch& search, const std::vector<Policy>& policies);
Measurement measure_on_box(BoxSearch& search, const Policy& policy,
                           std::span<const Measure> measures);
Solution solve_on_box(BoxSearch& search, bool is_for_all);

}  // namespace localmdp
