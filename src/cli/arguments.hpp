#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/io/load_model.hpp"
#include "localmdp/options/options.hpp"
#include "output/policy_map.hpp"

namespace localmdp::app {

/// A --policy, or a --policy-command.
struct PolicyArgument {
  std::string text;
  bool is_command = false;
};

/// An --at-most or an --at-least.
struct LimitArgument {
  std::string name;
  double limit;
  bool is_upper;
};

/// The command line. docs/reference/flags.md explains each flag.
struct Arguments {
  std::string command;
  std::optional<std::string> model_file;
  std::optional<std::string> model_command;
  LoadOptions load;
  Options options;    ///< Its time limit is that of one step of `follow`.
  Options whole_run;  ///< Has only the time limit.

  std::vector<PolicyArgument> policies;
  std::optional<std::string> control;
  std::optional<std::size_t> steps;
  std::optional<std::uint64_t> seed;
  std::optional<std::string> states_from;

  std::vector<std::string> measures;
  std::vector<std::string> ratios;
  std::optional<std::string> quantity;
  std::vector<double> quantiles;
  std::vector<LimitArgument> limits;

  bool once = false;
  bool all = false;
  std::optional<double> within;
  std::size_t changes = std::numeric_limits<std::size_t>::max();
  std::optional<Plane> plane;

  bool json = false;
  std::optional<std::string> trace;
  std::optional<std::string> plot;
  std::optional<std::string> certificate;
  std::optional<std::string> smt;
  std::optional<std::string> out;
};

/// Throws Error for a bad command line, and EarlyExit after --help or --version.
Arguments parse_arguments(int count, char** words);

}  // namespace localmdp::app
