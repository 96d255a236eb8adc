// Figure 3: the states that each step of a sampled path adds, with warm starts.
#include <algorithm>
#include <utility>

#include "experiments/common/experiment.hpp"
#include "localmdp/analysis/path.hpp"
#include "localmdp/text/csv_writer.hpp"

namespace localmdp::app {
namespace {

constexpr std::size_t kFirstSteps = 5;

struct Walk {
  std::string csv = csv_row("step", "added", "total", "lower", "upper", "control", "state");
  std::size_t in_first_steps = 0;
  Result last;  ///< Its `states` are those of the whole walk.

  double early_share() const {
    return static_cast<double>(in_first_steps) /
           static_cast<double>(std::max<std::size_t>(1, last.states));
  }
};

/// The paper keeps every state, so the walk ends with the first step that does not fit.
Walk walk(Experiment& experiment, std::uint64_t seed, Options options) {
  const ConfigNode& steps = experiment.config().at("steps");
  if (steps.count() == 0) steps.fail("must be at least 1");
  Model& model = experiment.model();
  options.gap = experiment.gap();
  OnlineSolver solver(model, options);
  Walk result;
  struct AtLimit {};
  try {
    result.last.status = follow_path(model, solver, steps.count(), seed, [&](const Step& step) {
      const Answer& answer = step.answer;
      const std::size_t total = result.last.states + answer.added;
      result.last = {answer.bounds, total,
                     total > answer.held ? Status::state_limit : answer.status};
      if (step.number <= kFirstSteps) result.in_first_steps = total;
      result.csv += csv_row(step.number, answer.added, total, answer.bounds.lower,
                            answer.bounds.upper, answer.control, model.state_name(step.state));
      if (!is_complete(result.last.status)) throw AtLimit();
    });
  } catch (const AtLimit&) {  // NOLINT(bugprone-empty-catch): `last` has the status.
  }
  experiment.check(fmt::format("the path of seed {}", seed), result.last);
  return result;
}

Json figure3(Experiment& experiment) {
  const std::uint64_t seed = experiment.config().at("seed").count();
  const std::size_t spread_seeds = experiment.count("spread_seeds", 0);
  const Walk shown = walk(experiment, seed, experiment.options("path"));
  experiment.add_figure("figure3", shown.csv, {});

  // These paths take the rule of the plotted one. CLP would take hours for all the seeds.
  Options spread = experiment.options("spread over seeds");
  const bool reusable = std::exchange(spread.engine, EngineKind::native) == EngineKind::native;
  std::string csv = csv_row("seed", "first_five", "total", "share");
  std::vector<double> shares;
  for (std::uint64_t other = 1; other <= spread_seeds && is_complete(shown.last.status); ++other) {
    const Walk result = other == seed && reusable ? shown : walk(experiment, other, spread);
    if (!is_complete(result.last.status)) break;
    csv += csv_row(other, result.in_first_steps, result.last.states, result.early_share());
    shares.push_back(result.early_share());
  }
  experiment.add_file("figure3-seeds.csv", csv);
  return {{"seed", seed},
          {"total", shown.last.states},
          {"share", shown.early_share()},
          {"shares", shares}};
}

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp::app;
  return run_experiment("figure3", "Figure 3: warm starts along a sampled path.",
                        {"gap", "steps", "seed", "spread_seeds"}, figure3, count, words);
}
