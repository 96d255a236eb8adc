#include "experiments/common/experiment_arguments.hpp"

#include <CLI/CLI.hpp>

#include "output/application.hpp"

namespace localmdp::app {

ExperimentArguments parse_experiment_arguments(const std::string& name, const std::string& purpose,
                                               int count, char** words) {
  ExperimentArguments arguments;
  arguments.name = name;
  CLI::App app(purpose, name);
  app.add_option("CONFIG", arguments.config,
                 "A YAML file; docs/reference/configs.md lists its keys")
      ->required();
  app.add_option("--set", arguments.settings,
                 "Change a key of the config, as in instance.alpha=0.8")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_option("--out", arguments.out, "The folder for the results (default: results)")
      ->type_name("DIR");
  app.add_option("--depfile", arguments.depfile, "List the files that were read, for make")
      ->type_name("FILE");
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    throw EarlyExit{kDone};
  }
  return arguments;
}

}  // namespace localmdp::app
