#include "localmdp/events/formula_model.hpp"

#include <algorithm>

namespace localmdp {
namespace {

Problem problem_for(const Problem& given, std::size_t coordinates) {
  return objective_of(given).applied_to({0, given.sense, given.cost_range, given.cost_error,
                                         Packing(coordinates).key(Point(coordinates))});
}

/// All controls are computed together.
EventModel::Shape shape_for(const Draws& draws) {
  EventModel::Shape shape{draws.stages[0].coordinates, false, {}, {}};
  for (const Draw::Control& control : draws.stages[0].controls)
    shape.controls.push_back(control.name);
  for (const Draw& draw : draws.stages) shape.events.push_back(FormulaOutcomes::events_of(draw));
  shape.most_cells = std::max(shape.most_cells, shape.controls.size() * shape.events[0]);
  return shape;
}

}  // namespace

FormulaModel::FormulaModel(const Draws& draws, const Problem& problem)
    : EventModel(problem_for(problem, draws.stages[0].coordinates), shape_for(draws),
                 [](const std::string& /*warning*/) {}) {
  for (const Draw& draw : draws.stages) outcomes_.emplace_back(draw, problem.rates);
}

void FormulaModel::expand_batch(std::span<const StateView> states, Batch& out,
                                const Enough& enough) {
  threads_ = out.threads;
  EventModel::expand_batch(states, out, enough);
}

StateKey FormulaModel::parse_state(std::string_view /*name*/) {
  throw Error("the states of a formula have no names");
}

Outcomes FormulaModel::outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                                   std::size_t /*first_control*/, std::size_t /*end_control*/) {
  FormulaOutcomes::Answer answer = outcomes_[stage].at(states, threads_);
  if (!answer.failing.empty()) throw Error("the formula has no answer");
  return std::move(answer.outcomes);
}

}  // namespace localmdp
