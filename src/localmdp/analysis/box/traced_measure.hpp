#pragma once

#include "localmdp/dense/members.hpp"
#include "localmdp/events/compiled_model.hpp"
#include "localmdp/mdp/measures/meter.hpp"

namespace localmdp {

/// Throws NoProof, which does not blame the model, if the measure has no formula.
MeasureTrace trace_of(CompiledModel& compiled, const Measure& measure);

/// A model's stages, with a measure in place of their costs.
Draws with_costs_of(const MeasureTrace& trace, Draws draws);

/// Throws NoProof unless the measure's code gives the costs of those stages, whose terms have at
/// most this size, under each control that these members take.
void compare_measure(CompiledModel& compiled, const Measure& measure, const Draws& draws,
                     double size, const dense::Layout& layout, const dense::Members& members,
                     std::span<const Point> sample);

}  // namespace localmdp
