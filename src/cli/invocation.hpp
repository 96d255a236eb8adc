#pragma once

#include <memory>
#include <string>

#include "cli/arguments.hpp"
#include "cli/trace.hpp"
#include "localmdp/mdp/query.hpp"
#include "output/answers.hpp"
#include "output/application.hpp"
#include "output/progress.hpp"

namespace localmdp::app {

/// What the commands share: the model, the limits, progress, and the files to write.
class Invocation {
 public:
  explicit Invocation(Arguments given);
  Invocation(const Invocation&) = delete;
  Invocation& operator=(const Invocation&) = delete;
  ~Invocation();

  /// Throws Stopped if a program's header does not come in time.
  Model& load(const LoadOptions& options);
  Model& load() { return load(arguments.load); }
  /// Loads the policies, and starts their programs.
  const std::vector<Policy>& load_policies();
  /// The policies that were named, as one chain.
  const Query& load_query();

  /// The user's, with progress going to the terminal, and to the trace if `traced`.
  Options options(bool traced = true);

  /// No question may follow. Throws Error if a program turns out to have been out of step.
  void confirm_answers();
  /// Prints the one that --json asks for. Returns whether anyone could read it.
  bool show(const Report& report);
  /// Both, for a command with one answer.
  void answer(const Report& report);
  /// Says what ended the run if that was a limit, and puts the files in place.
  ExitCode finish(Status status);
  /// That, with the exit code of --within.
  ExitCode finish(const Comparison& result);

  /// Whether --plot can draw a policy. Throws Error if a plane was asked for that the states lack.
  bool plots_policy() const;
  /// Has --plot draw this, and not the bounds' progress.
  void plot_instead(PolicyMap map) { map_ = std::move(map); }
  void plot_instead(Ranking ranking) { ranking_ = std::move(ranking); }

  const Arguments arguments;
  StopSignal stop;
  OutputFiles files;
  Trace trace;

 private:
  std::string_view advice_on(Status status) const;
  bool draw_plot();

  ProgressLine progress_;
  std::unique_ptr<Model> model_;
  std::vector<Policy> policies_;
  Query query_;
  std::optional<Ranking> ranking_;
  std::optional<PolicyMap> map_;
  std::ostream* plot_ = nullptr;
  bool confirmed_ = true;  // That the programs' answers were in step.
  std::string warned_;
  bool unread_ = false;  // Whether standard output has lost its reader.
};

ExitCode run_bound(Invocation& run);
ExitCode run_compare(Invocation& run);
ExitCode run_decide(Invocation& run);
ExitCode run_rank(Invocation& run);
ExitCode run_solve(Invocation& run);
ExitCode run_improve(Invocation& run);
ExitCode run_measure(Invocation& run);
ExitCode run_distribution(Invocation& run);
ExitCode run_simulate(Invocation& run);
/// `bound`, `solve` or `compare`, with limits.
ExitCode run_subject_to(Invocation& run);
ExitCode run_follow(Invocation& run);
ExitCode run_verify(Invocation& run);

}  // namespace localmdp::app
