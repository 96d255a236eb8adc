#pragma once

#include "localmdp/dense/reach.hpp"
#include "localmdp/events/compiled_model.hpp"

namespace localmdp {

/// Some of the starts, and of the states that they lead to first. These weigh most in a value.
std::vector<Point> near_start(CompiledModel& compiled, std::span<const Point> starts);

/// The members at which the code is held against its formula: the landmarks among them, some at
/// even distances, and for each condition one where it holds and one where it does not. The more
/// pairs of a control and an event the model has, the fewer they are.
std::vector<Point> sample_of(const CompiledModel& compiled, const dense::Grid& grid,
                             const dense::Members& members, std::span<const Point> landmarks,
                             std::span<const Term> conditions);

}  // namespace localmdp
