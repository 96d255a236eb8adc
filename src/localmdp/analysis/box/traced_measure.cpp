#include "localmdp/analysis/box/traced_measure.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/notation.hpp"

namespace localmdp {

MeasureTrace trace_of(CompiledModel& compiled, const Measure& measure) {
  try {
    return measure.meter->trace(compiled.formula(), compiled.control_names(), nullptr);
  } catch (const NoProof& failure) {
    throw NoProof{quoted_measure(measure) + " cannot be traced: " + failure.reason};
  }
}

Draws with_costs_of(const MeasureTrace& trace, Draws draws) {
  Formula& formula = draws.stages[0].fails.formula();
  const MeasureTrace::Control none{formula.constant(0)};
  for (std::size_t k = 0; k < draws.stages.size(); ++k) {
    for (std::size_t u = 0; u < draws.stages[k].controls.size(); ++u) {
      Draw::Control& control = draws.stages[k].controls[u];
      const MeasureTrace::Control& own = k == trace.stage ? trace.controls.at(u) : none;
      control.cost = own.value;
      for (const Fault& fault : own.faults)
        control.cost = select(fault.where, formula.node(Op::undefined, {}), control.cost);
      for (Draw::Move& move : control.moves)
        move.cost = own.of_moves.empty() ? none.value : own.of_moves.at(move.event);
    }
  }
  return draws;
}

void compare_measure(CompiledModel& compiled, const Measure& measure, const Draws& draws,
                     double size, const dense::Layout& layout, const dense::Members& members,
                     std::span<const Point> sample) {
  Problem problem = compiled.model().problem();
  problem.cost_range = {-HUGE_VAL, HUGE_VAL};
  std::deque<StateKey> keys;
  Occasions occasions;
  std::vector<double> expected;
  FormulaModel formula(draws, problem);
  Transitions answer;
  for (const Point& point : sample) {
    const StateView key = keys.emplace_back(compiled.source().key(point));
    try {
      formula.ask(formula.packing().key(point), answer);
    } catch (const Error&) {
      throw NoProof{quoted_measure(measure) + " has no value at state " +
                    quoted_state(compiled.model(), key)};
    }
    const auto [group, lane] = layout.find(*layout.all.place(point));
    for (const Transitions::Control& control : answer.controls()) {
      if (!has_lane(members.controls[group.number * layout.controls() + control.id], lane))
        continue;
      occasions.add(key, compiled.id_of(control.id, key));
      expected.push_back(control.cost);
    }
  }
  const std::vector readings = readings_of(compiled.model(), measure, occasions);
  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (!(std::abs(readings[k].value - expected[k]) <= readings[k].error + 1e-11 * size))
      throw compiled.source().differs(quoted_measure(measure),
                                      quoted_state(compiled.model(), occasions.states[k]));
  }
}

}  // namespace localmdp
