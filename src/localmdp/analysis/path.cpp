#include "localmdp/analysis/path.hpp"

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

/// One of the items, by their probabilities. If there is only one, it takes no draw.
template <class Item>
const Item& sample(const std::vector<Item>& items, Random& random) {
  double rest = items.size() > 1 ? random.unit() : 0;
  for (const Item& item : items) {
    rest -= item.probability;
    if (rest < 0) return item;
  }
  return items.back();
}

/// The solver may have merged states, so the true successors come from the model.
StateKey sample_successor(Model& model, const Step& step, Random& random) {
  Transitions transitions;
  oracle_of(model)->ask(step.state, transitions);
  for (const Transitions::Control& control : transitions.controls()) {
    if (model.control_name(control.id) != step.answer.control) continue;
    double rates = 0;
    for (std::size_t k = control.begin; k < control.end; ++k) rates += transitions.probability(k);
    double rest = random.unit() * (model.problem().rates ? rates : 1);
    std::size_t k = control.begin;
    for (; k + 1 < control.end && rest >= transitions.probability(k); ++k) {
      rest -= transitions.probability(k);
    }
    return StateKey(transitions.state(k));
  }
  return step.state;
}

}  // namespace

Status follow_path(Model& model, OnlineSolver& solver, std::size_t steps, std::uint64_t seed,
                   const std::function<void(const Step&)>& on_step) {
  Random random(seed);
  Status weakest = Status::gap_reached;
  Step step{1, model.problem().start, {}};
  if (const auto& starts = model.problem().start_chances; !starts.empty())
    step.state = sample(starts, random).state;
  steps = std::min(steps, step_limit(model.problem()));
  for (; step.number <= steps; ++step.number) {
    step.answer = solver.ask(step.state, step.number - 1);
    if (!step.answer.mix.empty()) step.answer.control = sample(step.answer.mix, random).control;
    on_step(step);
    weakest = std::max(weakest, step.answer.status);
    if (step.number == steps) break;
    try {
      if (const auto stop = solver.stopped()) return *stop;
      step.state = sample_successor(model, step, random);
    } catch (const Stopped&) {
      return solver.stopped().value_or(Status::interrupted);
    }
  }
  return weakest;
}

}  // namespace localmdp
