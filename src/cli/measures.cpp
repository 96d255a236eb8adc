// The commands about measures.

#include <algorithm>

#include "cli/invocation.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp::app {
namespace {

/// A name may hold a slash itself.
Quotient quotient_in(const Model& model, const std::string& typed) {
  const auto is_named = [&](const std::string& name) {
    return std::ranges::count(model.measures(), name, &Measure::name) > 0;
  };
  std::size_t slash = typed.find('/');
  if (slash == std::string::npos)
    throw Error("--ratio: expected two measures, as in sold/asked, not " + quote(typed));
  while (!is_named(typed.substr(0, slash)) && typed.find('/', slash + 1) != std::string::npos)
    slash = typed.find('/', slash + 1);
  return {typed.substr(0, slash), typed.substr(slash + 1)};
}

std::vector<Measure> measures_named(const Model& model, const std::vector<std::string>& names) {
  if (names.empty()) return model.measures();
  std::vector<Measure> all;
  for (const std::string& name : names) {
    if (std::ranges::count(all, name, &Measure::name) == 0)
      all.push_back(named_measure(model, name));
  }
  return all;
}

std::ostream* table_file(Invocation& run) {
  return run.arguments.out ? &run.files.open(*run.arguments.out) : nullptr;
}

}  // namespace

ExitCode run_measure(Invocation& run) {
  Model& model = run.load();
  const auto& policy = std::get<Policy>(run.load_query());
  std::vector names = run.arguments.measures;
  std::vector<Quotient> quotients;
  for (const std::string& typed : run.arguments.ratios) {
    const auto& [above, below] = quotients.emplace_back(quotient_in(model, typed));
    names.insert(names.end(), {above, below});
  }
  if (names.empty() && model.measures().empty())
    throw Error(
        "the model has no measures; a CSV file gives them as further columns, and a .drn file as "
        "reward models");
  std::ostream* out = table_file(run);
  const Measurement result = measure(model, policy, measures_named(model, names), run.options());
  if (out != nullptr) write_csv(*out, result);
  run.answer(report(model, policy, result, quotients));
  return run.finish(result.status);
}

ExitCode run_distribution(Invocation& run) {
  Model& model = run.load();
  const auto& policy = std::get<Policy>(run.load_query());
  for (const double share : run.arguments.quantiles)
    Distribution().quantile(share);  // It may refuse.
  std::ostream* out = table_file(run);
  const Distribution result = distribution(
      model, policy, named_measure(model, run.arguments.quantity.value_or("")), run.options());
  if (out != nullptr) write_csv(*out, result);
  run.answer(report(model, policy, result, run.arguments.quantiles));
  return run.finish(result.status);
}

ExitCode run_simulate(Invocation& run) {
  Model& model = run.load();
  const auto& policy = std::get<Policy>(run.load_query());
  const SimulationPlan usual;
  const Simulation result =
      simulate(model, policy, measures_named(model, run.arguments.measures),
               {run.arguments.steps.value_or(usual.steps), run.arguments.seed.value_or(usual.seed)},
               run.options());
  run.answer(report(model, policy, result));
  if (!result.limit) return kDone;
  tell("the simulation has met a limit, and gives what it has so far");
  return kStoppedAtLimit;
}

ExitCode run_subject_to(Invocation& run) {
  Model& model = run.load();
  std::vector<Constraint> constraints;
  constraints.reserve(run.arguments.limits.size());
  for (const auto& [name, limit, is_upper] : run.arguments.limits)
    constraints.push_back({named_measure(model, name), limit, is_upper});
  if (run.arguments.command == "compare") {
    const auto& policy = std::get<Policy>(run.load_query());
    const auto result =
        compare_subject_to(model, policy, constraints, run.options(), run.arguments.within);
    run.answer(report(model, policy, result, run.arguments.within));
    return run.finish(result);
  }
  std::ostream* out = table_file(run);
  const ConstrainedSolution result = solve_subject_to(model, constraints, run.options());
  if (out != nullptr && result.policy) write_csv(*out, model, result.table);
  if (out != nullptr && !result.policy) run.files.abandon(*out);
  run.answer(report(model, result, run.arguments.command == "solve"));
  return run.finish(result.status);
}

}  // namespace localmdp::app
