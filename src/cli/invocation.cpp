#include "cli/invocation.hpp"

#include <algorithm>
#include <csignal>

#include <fmt/format.h>

#include "cli/policy_plot.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/options/limits.hpp"
#include "output/gnuplot.hpp"
#include "output/phrases.hpp"

namespace localmdp::app {
namespace {

std::atomic<StopSignal*> signalled = nullptr;

void on_signal(int /*number*/) {
  if (StopSignal* stop = signalled) stop->interrupt();
}

void stop_on_signals(StopSignal& stop) {
  signalled = &stop;
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // Under nohup, a hangup stays ignored.
    if (std::signal(number, on_signal) == SIG_IGN && number == SIGHUP) std::signal(number, SIG_IGN);
  }
}

Policy load_named_policy(Model& model, const std::string& name, const StopSignal& stop) {
  try {
    return load_policy(model, name, warn, &stop);
  } catch (const Error& error) {
    if (!name.ends_with(".py") && !name.ends_with(".sh")) throw;
    throw Error(fmt::format("{}. To run a program, use --policy-command", error.what()));
  }
}

}  // namespace

Invocation::Invocation(Arguments given)
    : arguments(std::move(given)), stop(arguments.whole_run.time_limit) {}

Invocation::~Invocation() { signalled = nullptr; }

Model& Invocation::load(const LoadOptions& options) {
  LoadOptions watched = options;
  watched.stop = &stop;
  watched.warn = [this](const std::string& message) {
    progress_.clear();
    warn(message);
  };
  // Checking a proof against a file does not watch the signal, so there Ctrl-C just ends it.
  if (arguments.command != "verify" || arguments.model_command ||
      std::ranges::any_of(arguments.policies, &PolicyArgument::is_command))
    stop_on_signals(stop);
  model_ = arguments.model_command ? start_model_program(*arguments.model_command, watched)
                                   : load_model(*arguments.model_file, watched);
  trace.open(arguments, files);
  if (arguments.plot) plot_ = &files.open(*arguments.plot);
  return *model_;
}

const std::vector<Policy>& Invocation::load_policies() {
  for (const auto& [text, is_command] : arguments.policies)
    policies_.push_back(is_command ? start_policy_program(*model_, text, warn, &stop)
                                   : load_named_policy(*model_, text, stop));
  return policies_;
}

const Query& Invocation::load_query() {
  if (!load_policies().empty()) query_ = chain(policies_);
  if (arguments.control) query_ = FixedControl{*arguments.control};
  return query_;
}

Options Invocation::options(bool traced) {
  Options options = arguments.options;
  options.stop = &stop;
  if (options.log) {
    options.log = [this](std::string_view line) {
      progress_.clear();
      tell(line);
    };
  }
  options.on_progress = [this, traced](const Progress& progress) {
    const std::string subject =
        progress.subject.empty() ? kind_of(query_) : std::string(progress.subject);
    progress_.show(traced ? subject : "step", progress);
    if (progress.subject == kProving) return;
    if (traced && progress.starts_anew) trace.forget();
    if (traced) trace.record(subject, progress.states, progress.bounds, progress.seconds);
  };
  return options;
}

void Invocation::confirm_answers() {
  confirmed_ = !model_ || oracle_of(*model_)->confirm_answers(Then::finish);
  for (const Policy& policy : policies_)
    confirmed_ = rule_of(policy)->confirm_answers(Then::finish) && confirmed_;
}

void Invocation::answer(const Report& report) {
  confirm_answers();
  show(report);
}

bool Invocation::show(const Report& report) {
  progress_.clear();
  files.flush_direct();
  // Along a path, one warning serves many steps.
  if (const Json warning = report.json.value("warning", Json());
      warning.is_string() && warning != warned_)
    warn(warned_ = warning);
  unread_ = !print(arguments.json ? report.json.dump(-1, ' ', false, Json::error_handler_t::replace)
                                  : report.text());
  return !unread_;
}

ExitCode Invocation::finish(Status status) {
  progress_.clear();
  if (arguments.all && is_limit(status))
    tell(model_->is_finite()
             ? "--all did not get to the end"
             : "--all did not get to the end; the model may have infinitely many states");
  if (!is_complete(status) && !(unread_ && status == Status::interrupted))
    tell(fmt::format("{}.{}", advice_on(status), confirmed_ ? " The bounds so far are true." : ""));
  if (status == Status::near_zero)
    tell("the value is 0 or close to it, so no relative gap applies");
  const bool drawn = draw_plot();
  files.commit();
  return drawn ? exit_code(status) : kBadInput;
}

ExitCode Invocation::finish(const Comparison& result) {
  const ExitCode code = finish(result.status);
  if (!arguments.within || code != kDone) return code;
  if (result.within) return *result.within ? kDone : kRefused;
  if (result.status == Status::gap_reached)
    tell("the gap was met before --within was decided; narrow it, or leave it out");
  return kStoppedAtLimit;
}

std::string_view Invocation::advice_on(Status status) const {
  switch (status) {
    case Status::precision_limit:
      if (objective_of(model_->problem()).is_total())
        return "doubles cannot prove this gap, or the total does not exist";
      return arguments.options.engine == EngineKind::clp
                 ? "CLP's tolerances cannot deliver this gap; try --engine native, or a wider --gap"
                 : "doubles cannot deliver this gap; ask for a wider --gap or --abs-gap";
    case Status::state_limit:
      if (arguments.all && !model_->is_finite()) return "if it has not, raise --max-states";
      return "the limit on states was met; if more can help, raise --max-states";
    case Status::time_limit:
      return "the time limit was met; if more time can help, raise it, or widen --gap";
    case Status::memory_limit:
      return "stopped before memory ran out; raise --max-memory, or widen --gap";
    case Status::policy_incomplete:
      if (!arguments.limits.empty()) return "no policy was proven to keep the limits";
      return "the value depends on what is done in states that the policy leaves open; cover more "
             "of them, or widen --gap";
    case Status::needs_promise:
      return "a side needs a promise; with --max-states, the run goes on without one";
    default:
      return "interrupted";
  }
}

bool Invocation::plots_policy() const {
  if (arguments.plane) check_plane(*model_, *arguments.plane);
  return arguments.plot && coordinates_of(model_->state_name(model_->problem().start));
}

/// If gnuplot fails, tells the user, gives up that file alone, and returns false.
bool Invocation::draw_plot() {
  if (!arguments.plot) return true;
  const std::string format = picture_format(*arguments.plot);
  const std::string title = std::holds_alternative<Optimal>(query_) ? "" : title_of(query_);
  try {
    *plot_ << (ranking_ ? draw_ranking(*ranking_, measure_of(*model_), format)
               : map_
                   ? draw_policy(*map_, title.empty() ? "The table" : title + ", improved", format)
                   : trace.draw(title, format));
  } catch (const Error& error) {
    tell(error.what());
    files.abandon(*plot_);
    return false;
  }
  return true;
}

}  // namespace localmdp::app
