#include <map>

#include "cli/invocation.hpp"

int main(int count, char** words) {
  using namespace localmdp;
  using namespace localmdp::app;
  return guarded("localmdp", [&] {
    const std::map<std::string, ExitCode (*)(Invocation&)> commands{
        {"bound", run_bound},      {"compare", run_compare},
        {"decide", run_decide},    {"solve", run_solve},
        {"improve", run_improve},  {"follow", run_follow},
        {"rank", run_rank},        {"verify", run_verify},
        {"measure", run_measure},  {"distribution", run_distribution},
        {"simulate", run_simulate}};
    Invocation run(parse_arguments(count, words));
    try {
      return (run.arguments.limits.empty() ? commands.at(run.arguments.command)
                                           : run_subject_to)(run);
    } catch (const Stopped&) {
      const auto status =
          to_string(run.stop.interrupted() ? Status::interrupted : Status::time_limit);
      tell(std::string(status) +
           (run.arguments.model_command ? ": the model program did not answer"
                                        : ": the input was not read") +
           ", so nothing is proven");
      Json nothing{{"lower", {}},
                   {"upper", {}},
                   {"states", 0},
                   {"status", status},
                   {"trusted", Json::array()}};
      if (run.arguments.within) nothing["within"] = nullptr;
      if (run.arguments.json) run.show({nothing, ""});
      return kStoppedAtLimit;
    }
  });
}
