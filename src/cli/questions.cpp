// The commands that ask one question.

#include "cli/invocation.hpp"

namespace localmdp::app {

ExitCode run_bound(Invocation& run) {
  Model& model = run.load();
  const Query& query = run.load_query();
  const auto& certificate = run.arguments.certificate;
  const Result result = certificate
                            ? certify(model, query, run.options(), run.files.open(*certificate))
                            : bound(model, query, run.options());
  run.answer(report(model, query, result));
  return run.finish(result.status);
}

ExitCode run_compare(Invocation& run) {
  Model& model = run.load();
  const Query& query = run.load_query();
  const auto& within = run.arguments.within;
  const Comparison result = within ? compare_within(model, query, *within, run.options())
                                   : compare(model, query, run.options());
  run.answer(report(model, query, result, within));
  return run.finish(result);
}

ExitCode run_decide(Invocation& run) {
  Model& model = run.load();
  const Decision decision = (run.arguments.once ? decide_once : decide)(model, run.options());
  run.answer(report(model, decision));
  return run.finish(decision.status);
}

ExitCode run_rank(Invocation& run) {
  Model& model = run.load();
  const std::vector<Policy>& policies = run.load_policies();
  const Ranking ranking = rank(model, policies, run.options());
  run.answer(report(model, ranking));
  run.plot_instead(ranking);
  return run.finish(ranking.status);
}

ExitCode run_solve(Invocation& run) {
  Model& model = run.load();
  const bool plots = run.plots_policy();
  std::ostream* out = run.arguments.out ? &run.files.open(*run.arguments.out) : nullptr;
  const Solution solution =
      run.arguments.all ? solve_all(model, run.options()) : solve(model, run.options());
  run.confirm_answers();
  if (out != nullptr) write_csv(*out, model, solution.table);
  if (plots) run.plot_instead(map_policy(model, solution, run.arguments.plane.value_or(Plane())));
  run.show(report(model, solution));
  return run.finish(solution.status);
}

ExitCode run_improve(Invocation& run) {
  Model& model = run.load();
  const bool plots = run.plots_policy();
  const auto& policy = std::get<Policy>(run.load_query());
  std::ostream* out = run.arguments.out ? &run.files.open(*run.arguments.out) : nullptr;
  const Improvement result = improve(model, policy, run.options(), run.arguments.changes);
  run.confirm_answers();
  if (out != nullptr) write_csv(*out, model, result.changes);
  if (plots) run.plot_instead(map_policy(model, result, run.arguments.plane.value_or(Plane())));
  run.show(report(model, policy, result));
  return run.finish(result.status);
}

}  // namespace localmdp::app
