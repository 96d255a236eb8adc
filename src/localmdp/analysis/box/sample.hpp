#pragma once

#include "localmdp/dense/reach.hpp"
#include "localmdp/events/compiled_model.hpp"

namespace localmdp {

/// The members at which the code is held against its formula: the extremes among them, some at
/// even distances, and for each condition one where it holds and one where it does not. The more
/// pairs of a control and an event the model has, the fewer they are.
std::vector<Point> sample_of(const CompiledModel& compiled, const dense::Grid& grid,
                             const dense::Members& members, std::span<const Point> extremes,
                             std::span<const Term> conditions);

}  // namespace localmdp
