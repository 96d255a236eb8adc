#include <algorithm>

#include "cli/invocation.hpp"
#include "cli/line_input.hpp"
#include "localmdp/mdp/objective.hpp"

namespace localmdp::app {
namespace {

void show_step(Invocation& run, const Model& model, const Step& step) {
  const Answer& answer = step.answer;
  run.trace.record("optimal", step.number, answer.bounds, answer.seconds);
  if (answer.policy) run.trace.record("policy", step.number, answer.policy->bounds, answer.seconds);
  if (!run.show(report(model, step))) run.stop.interrupt();  // Nobody reads the next steps.
}

Status answer_given_states(Invocation& run, Model& model, OnlineSolver& solver) {
  LineInput input(*run.arguments.states_from, run.stop);
  Status weakest = Status::gap_reached;
  const std::size_t horizon = step_limit(model.problem());
  for (Step step{1, {}, {}};
       step.number <= std::min(horizon, run.arguments.steps.value_or(SIZE_MAX)); ++step.number) {
    const auto name = input.next();
    if (const auto stop = solver.stopped()) return *stop;
    if (!name) break;
    try {
      step.state = model.parse_state(*name);
    } catch (const Error& error) {
      input.fail(error.what());
    }
    step.answer = solver.ask(step.state, step.number - 1);
    weakest = std::max(weakest, step.answer.status);
    show_step(run, model, step);
  }
  return weakest;
}

}  // namespace

ExitCode run_follow(Invocation& run) {
  Model& model = run.load();
  std::optional<Policy> policy;
  if (!run.arguments.policies.empty()) policy = std::get<Policy>(run.load_query());
  OnlineSolver solver(model, run.options(false), policy);
  const Status status =
      run.arguments.states_from
          ? answer_given_states(run, model, solver)
          : follow_path(model, solver, *run.arguments.steps, run.arguments.seed.value_or(1),
                        [&](const Step& step) { show_step(run, model, step); });
  run.confirm_answers();
  return run.finish(status);
}

}  // namespace localmdp::app
