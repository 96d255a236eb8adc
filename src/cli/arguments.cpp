#include "cli/arguments.hpp"

#include <set>

#include <CLI/CLI.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/options/option_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "output/application.hpp"
#include "output/gnuplot.hpp"

namespace localmdp::app {
namespace {

constexpr const char* kFooter =
    R"(MODEL is an instance (.yaml) or a model file (.csv, .tsv, .mdp, .drn).

Examples:
  localmdp bound configs/instances/target-date.yaml --gap 0.1%
  localmdp compare machine.csv --alpha 0.9 --policy my-policy.csv
  localmdp improve configs/instances/criss-cross.yaml --policy exit-first --plot better.svg
  localmdp compare configs/instances/lost-sales.yaml --criterion average --policy base-stock-29
  localmdp rank configs/instances/zipkin.yaml --policy base-stock-24 --policy base-stock-25
  localmdp solve machine.csv --alpha 0.9 --all --out table.csv
  localmdp decide --model-command 'python3 my_model.py' --time-limit 10
  localmdp follow configs/instances/queue.yaml --steps 20 --policy always-fast
  localmdp measure configs/instances/zipkin.yaml --policy base-stock-24 --ratio sold/asked
  localmdp solve configs/instances/zipkin.yaml --at-most lost=0.25
  localmdp bound machine.csv --alpha 0.9 --certificate proof.json
  localmdp verify machine.csv proof.json

Exit codes: 0 done; 1 a certificate does not hold, or a policy is not --within; 2 bad input, a
faulty model or a failed write; 3 stopped at a limit or for want of a promise, with bounds that are still true.)";

using Text = const std::string&;

std::string flag_of(const Option& option) { return spelt(option.name, Spelling::flag); }

std::uint64_t count_for(Text flag, Text typed, std::uint64_t least) {
  const auto count = parse_count(typed);
  if (count && *count >= least) return *count;
  throw Error(fmt::format("{}: {} is not a whole number from {} up", flag, quote(typed), least));
}

double number_for(Text flag, Text typed) {
  if (const auto number = parse_number(typed)) return *number;
  throw Error(flag + ": " + not_a_number(typed));
}

double amount_for(Text flag, Text typed) {
  const double number = number_for(flag, typed);
  if (number < 0) throw Error(flag + ": must not be negative");
  return number;
}

Interval range_for(Text flag, Text typed) {
  const std::size_t comma = typed.find(',');
  if (comma == std::string::npos || comma != typed.rfind(','))
    throw Error(flag + ": expected two ends such as 0,100, not " + quote(typed));
  const auto end = [&](Text text, double open) {
    return text.empty() || text.ends_with("inf") ? open : number_for(flag, text);
  };
  return {end(typed.substr(0, comma), -HUGE_VAL), end(typed.substr(comma + 1), HUGE_VAL)};
}

double number_for(const Option& option, Text typed) {
  const std::string flag = flag_of(option);
  if (option.kind == Option::Kind::count) return static_cast<double>(count_for(flag, typed, 1));
  const double number = amount_for(flag, typed);
  if (option.kind == Option::Kind::share && number >= 1 && typed.find('%') == std::string::npos)
    warn(fmt::format("{2} {0} is {1:g} %; for {0} %, write {2} {0}%", printable(typed),
                     100 * number, flag));
  return number;
}

/// Adds one command's flags. Numbers are read as in the files: "1%", "1/20" and "1e6" are all fine.
class Flags {
 public:
  explicit Flags(CLI::App* command) : command_(command) {}

  CLI::Option* text(Text name, Text kind, Text help, const std::function<void(Text)>& set) {
    return command_->add_option_function<std::string>(name, set, help)->type_name(kind);
  }

  CLI::Option* text(Text name, Text kind, Text help, std::optional<std::string>& value) {
    return text(name, kind, help, [&value](Text typed) { value = typed; });
  }

  /// For an option of the table, by its name there.
  CLI::Option* text(const Option& option, const std::function<void(Text)>& set) {
    return text(flag_of(option), std::string(option.value), std::string(option.help), set);
  }

  CLI::Option* text(const Option& option, std::optional<std::string>& value) {
    return text(option, [&value](Text typed) { value = typed; });
  }

  void list(const Option& option, std::vector<std::string>& values) {
    command_->add_option(flag_of(option), values, std::string(option.help))
        ->type_name(std::string(option.value))
        ->allow_extra_args(false);
  }

  void toggle(const Option& option, const std::function<void()>& set) {
    command_->add_flag_callback(flag_of(option), set, std::string(option.help));
  }

  void stored(const Option& option, Options& to) {
    if (option.kind == Option::Kind::toggle)
      return toggle(option, [&] { option.store(to, option.flag.starts_with("--no-") ? 0 : 1); });
    text(option, [&](Text typed) {
      if (option.kind == Option::Kind::choice) return set_choice(to, option, typed, Spelling::flag);
      set_number(to, option, number_for(option, typed), Spelling::flag);
    });
  }

  CLI::App* operator->() const { return command_; }

 private:
  CLI::App* command_;
};

void add_model_flags(Flags flags, Arguments& to) {
  flags.text("MODEL", "FILE", "The model", to.model_file);
  flags.text("--model-command", "CMD", "A program that answers for the model, in place of MODEL",
             to.model_command);
  flags.text(option_named("alpha"),
             [&to](Text typed) { to.load.alpha = number_for("--alpha", typed); });
  flags.text(option_named("criterion"),
             [&to](Text name) { to.load.criterion = criterion_named(name); });
  flags.text(option_named("horizon"),
             [&to](Text typed) { to.load.horizon = as_horizon(number_for("--horizon", typed)); });
  flags.text(option_named("goal"), to.load.goal);
  flags.text(option_named("reach"), to.load.reach);
  flags.toggle(option_named("rates"), [&to] { to.load.rates = true; });
  flags.text(option_named("discount_rate"),
             [&to](Text typed) { to.load.discount_rate = number_for("--discount-rate", typed); });
  flags.text(option_named("value_range"),
             [&to](Text typed) { to.load.value_range = range_for("--value-range", typed); });
  flags.text(option_named("start"), to.load.start);
  flags.text(option_named("start_from"), [&to](Text path) { to.load.start_from = path; })
      ->excludes("--start");
  flags.list(option_named("settings"), to.load.settings);
  auto* minimize = flags->add_flag_callback(
      "--minimize", [&to] { to.load.sense = Sense::minimize; },
      "The values are costs, if the model does not say");
  flags
      ->add_flag_callback(
          "--maximize", [&to] { to.load.sense = Sense::maximize; },
          "The values are rewards, if the model does not say")
      ->excludes(minimize);
  flags.text(option_named("reward_model"), to.load.reward_model);
  flags.list(option_named("where"), to.load.where);
  flags.stored(option_named("time_limit"), to.whole_run);
  flags->add_flag("--json", to.json, "Print the answer as JSON");
}

void add_solver_flags(Flags flags, Arguments& to) {
  for (const Option& option : option_table()) {
    if (option.store != nullptr && option.name != "time_limit") flags.stored(option, to.options);
  }
  flags.text("--trace", "FILE.csv", "Write the bounds after each round", to.trace);
  flags.text("--plot", "FILE.svg", "Draw the bounds, or the policy; also as .pdf or .png", to.plot);
}

/// Their order counts, so each is taken as it is met.
void add_policy_flags(Flags flags, Arguments& to) {
  flags.text(option_named("policy"), [&to](Text name) { to.policies.push_back({name, false}); })
      ->trigger_on_parse();
  flags
      .text("--policy-command", "CMD", "A program that answers each state with a control",
            [&to](Text command) { to.policies.push_back({command, true}); })
      ->trigger_on_parse();
}

void add_table_flags(Flags flags, Arguments& to) {
  const auto plane = [&to]() -> Plane& { return to.plane ? *to.plane : to.plane.emplace(); };
  flags.text("--out", "FILE.csv", "Write the rows; those of a table make a file for --policy",
             to.out);
  flags
      .text("--axes", "I,J", "The coordinates that --plot draws the policy over (default: 0,1)",
            [plane](Text typed) {
              const std::size_t comma = std::min(typed.find(','), typed.size());
              const auto x = parse_count(typed.substr(0, comma));
              const auto y = parse_count(typed.substr(std::min(comma + 1, typed.size())));
              if (!x || !y)
                throw Error("--axes: expected two coordinates such as 0,2, not " + quote(typed));
              plane().axes = {*x, *y};
            })
      ->needs("--plot");
  flags
      .text("--slice", "STATE", "A state that gives the other coordinates",
            [plane](Text typed) {
              plane().through = coordinates_of(typed);
              if (!plane().through)
                throw Error("--slice: expected a list of numbers, not " + quote(typed));
            })
      ->needs("--plot");
}

void add_draw_flags(Flags flags, Arguments& to) {
  flags.text("--steps", "N", "How many steps are drawn (default for simulate: 1e6)",
             [&to](Text typed) { to.steps = count_for("--steps", typed, 1); });
  flags.text("--seed", "N", "The seed of the draws (default: 1 for follow, 0 for simulate)",
             [&to](Text typed) { to.seed = count_for("--seed", typed, 0); });
}

void add_limit_flags(Flags flags, Arguments& to) {
  for (const bool is_upper : {true, false}) {
    const std::string flag = is_upper ? "--at-most" : "--at-least";
    flags
        .text(flag, "NAME=B",
              fmt::format("Only policies count whose measure NAME is at {} B", flag.substr(5)),
              [&to, flag, is_upper](Text typed) {
                const std::size_t equals = typed.rfind('=');
                if (equals == std::string::npos)
                  throw Error(flag + ": expected NAME=B, not " + quote(typed));
                to.limits.push_back({typed.substr(0, equals),
                                     number_for(flag, typed.substr(equals + 1)), is_upper});
              })
        ->trigger_on_parse();
  }
}

void add_measure_commands(const std::function<Flags(Text, Text)>& command, Arguments& to) {
  Flags measure = command("measure", "Bound figures beside a policy's cost, such as its fill rate");
  Flags distribution =
      command("distribution", "Bound the long-run share of each value of a measure");
  Flags simulate =
      command("simulate", "Estimate a policy's value by drawing at random, with no proof");
  for (Flags flags : {measure, simulate}) {
    flags
        .text("--measure", "NAME", "A column, a reward model or a built-in measure (default: all)",
              [&to](Text name) { to.measures.push_back(name); })
        ->trigger_on_parse();
  }
  measure
      .text("--ratio", "A/B", "Also bound the quotient of two measures",
            [&to](Text typed) { to.ratios.push_back(typed); })
      ->trigger_on_parse();
  distribution.text("--of", "NAME", "The measure whose values are counted", to.quantity)
      ->required();
  distribution
      .text("--quantile", "Q", "Also bound this quantile",
            [&to](Text typed) { to.quantiles.push_back(number_for("--quantile", typed)); })
      ->trigger_on_parse();
  for (Flags flags : {measure, distribution})
    flags.text("--out", "FILE.csv", "Write the bounds", to.out);
  add_draw_flags(simulate, to);
  for (const char* name : {"threads", "max_memory"})
    simulate.stored(option_named(name), to.options);
}

void add_commands(CLI::App& app, Arguments& to) {
  const auto command = [&](Text name, Text help) {
    Flags flags(app.add_subcommand(name, help)->footer(kFooter)->allow_extras());
    add_model_flags(flags, to);
    if (name != "verify" && name != "simulate") add_solver_flags(flags, to);
    if (name == "bound" || name == "compare" || name == "solve") add_limit_flags(flags, to);
    if (name != "decide" && name != "solve") add_policy_flags(flags, to);
    if (name == "solve" || name == "improve") add_table_flags(flags, to);
    if (name == "bound" || name == "compare") {
      flags.text(option_named("control"), to.control)->excludes("--policy", "--policy-command");
    }
    return flags;
  };
  command("bound", "Bound the optimal value, a policy's or a control's")
      .text("--certificate", "FILE", "Write a proof of the bounds", to.certificate);
  command("compare", "Prove how far a policy or a control is from optimal")
      .text(option_named("within"),
            [&to](Text typed) { to.within = number_for(option_named("within"), typed); });
  command("rank", "Judge several policies on one exploration, and find the best");
  command("improve", "Find where a policy is wrong, and what to do instead")
      .text(option_named("changes"),
            [&to](Text typed) { to.changes = count_for("--changes", typed, 1); });
  command("solve", "Find a table of controls that is proven nearly optimal")
      .toggle(option_named("all"), [&to] { to.all = true; });
  command("decide", "Find a best control, and prove it optimal if possible")
      .toggle(option_named("once"), [&to] { to.once = true; });
  Flags follow = command("follow", "Answer at state after state, with warm starts");
  add_draw_flags(follow, to);
  follow.text("--states-from", "FILE", "Read the states, one a line; - is standard input",
              to.states_from);
  follow.text(
      "--step-time-limit", "SECONDS", "Answer each state within this time",
      [&to](Text typed) { to.options.time_limit = amount_for("--step-time-limit", typed); });
  add_measure_commands(command, to);
  Flags verify = command("verify", "Check a certificate in exact arithmetic");
  verify.text("CERTIFICATE", "FILE", "What bound --certificate wrote", to.certificate);
  verify.text("--smt", "FOLDER", "Write what Z3 has proven, as files in SMT-LIB", to.smt);
}

void refuse_unknown_words(const CLI::App& app) {
  const bool has_command = !app.get_subcommands().empty();
  const CLI::App& level = has_command ? *app.get_subcommands().front() : app;
  std::vector<std::string> valid;
  for (const CLI::App* command : level.get_subcommands({})) valid.push_back(command->get_name());
  for (const CLI::Option* option : level.get_options()) {
    if (has_command && option->nonpositional()) valid.push_back(option->get_name());
  }
  for (Text word : app.remaining(true)) {
    if (word == "--") continue;
    if (!has_command && word == "certify")
      throw Error("to make a certificate, run bound with --certificate FILE");
    if (!has_command && !word.starts_with('-'))
      throw Error("there is no command " + quote(word) + suggest(word, valid));
    throw Error(fmt::format("{} does not take {}{}", level.get_name(), quote(word),
                            suggest(word.substr(0, word.find('=')), valid)));
  }
  if (!has_command) throw Error("give a command" + suggest("", valid) + "; --help has examples");
}

void refuse_overwriting_input(const Arguments& given) {
  std::vector<std::optional<std::string>> inputs{given.model_file, given.states_from,
                                                 given.load.start_from};
  for (const PolicyArgument& policy : given.policies) inputs.emplace_back(policy.text);
  for (const auto& output : {given.trace, given.plot, given.certificate, given.out}) {
    for (const auto& input : inputs) {
      std::error_code missing;
      if (output && input && std::filesystem::equivalent(*output, *input, missing)) {
        throw Error(quote(*output) + " is an input; choose another name for the output");
      }
    }
  }
}

void check_with_limits(const Arguments& given) {
  if (given.command == "bound" && !given.policies.empty())
    throw Error("a limit is on the optimum; to hold a policy against it, use compare");
  for (const auto& [is_given, flag] : {std::pair{given.control.has_value(), "--control"},
                                       {given.certificate.has_value(), "--certificate"},
                                       {given.all, "--all"},
                                       {given.plane.has_value(), "--axes or --slice"}}) {
    if (is_given) throw Error(std::string(flag) + " does not go with --at-most and --at-least");
  }
}

void check(Arguments& given) {
  if (given.command == "verify" && given.model_command && !given.certificate) {
    std::swap(given.certificate, given.model_file);
  }
  if (given.model_file.has_value() == given.model_command.has_value()) {
    throw Error("give either a MODEL file or --model-command");
  }
  if (given.command == "verify" && !given.certificate) throw Error("give the CERTIFICATE to check");
  if (given.command == "compare" && given.policies.empty() && !given.control)
    throw Error("give --policy or --control, or a --policy-command");
  const bool has_measures =
      std::set<std::string>{"measure", "distribution", "simulate"}.contains(given.command);
  if ((given.command == "improve" || given.command == "rank" || has_measures) &&
      given.policies.empty())
    throw Error("give --policy or --policy-command");
  given.load.expects_measures = has_measures || !given.limits.empty();
  if (!given.limits.empty()) check_with_limits(given);
  if (given.command == "follow" && !given.steps && !given.states_from)
    throw Error("give --steps or --states-from");
  if (given.plot) picture_format(*given.plot);
  if (given.command != "verify") refuse_overwriting_input(given);
}

std::string commands_among(const std::vector<std::string>& names,
                           const std::vector<const CLI::App*>& all) {
  std::vector<std::string> others;
  for (const CLI::App* command : all) {
    if (std::ranges::count(names, command->get_name()) == 0) others.push_back(command->get_name());
  }
  if (others.empty()) return "all";
  return others.size() < 3 ? fmt::format("all but {}", fmt::join(others, " and "))
                           : fmt::format("{}", fmt::join(names, ", "));
}

/// The manual's table of flags.
std::string flags_as_markdown(const CLI::App& app) {
  struct Row {
    const CLI::Option* flag;
    std::vector<std::string> commands;
  };
  std::vector<Row> rows;
  const std::vector commands = app.get_subcommands({});
  for (const CLI::App* command : commands) {
    for (const CLI::Option* flag : command->get_options()) {
      if (!flag->nonpositional() || flag == command->get_help_ptr()) continue;
      auto row = std::ranges::find(rows, flag->get_name(),
                                   [](const Row& each) { return each.flag->get_name(); });
      if (row == rows.end()) row = rows.insert(row, {flag, {}});
      row->commands.push_back(command->get_name());
    }
  }
  std::string table = "## The flags\n\n| flag | meaning | commands |\n| --- | --- | --- |\n";
  for (const auto& [flag, names] : rows) {
    std::string value = flag->get_expected() > 0 ? " " + flag->get_type_name() : "";
    std::ranges::replace(value, '|', '/');
    table += fmt::format("| `{}{}` | {} | {} |\n", flag->get_name(), value, flag->get_description(),
                         commands_among(names, commands));
  }
  return table;
}

}  // namespace

Arguments parse_arguments(int count, char** words) {
  Arguments arguments;
  CLI::App app("Proven bounds at one state of a Markov decision problem.", "localmdp");
  app.footer(kFooter)->allow_extras()->require_subcommand(0, 1);
  app.set_version_flag("--version", "localmdp " LOCALMDP_VERSION);
  add_commands(app, arguments);
  if (count == 2 && std::string_view(words[1]) == "--internal-flag-table") {
    fmt::print("{}", flags_as_markdown(app));
    throw EarlyExit{kDone};
  }
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    throw EarlyExit{kDone};
  }
  refuse_unknown_words(app);
  arguments.command = app.get_subcommands().front()->get_name();
  check(arguments);
  return arguments;
}

}  // namespace localmdp::app
