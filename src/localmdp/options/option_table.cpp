#include "localmdp/options/option_table.hpp"

#include <algorithm>
#include <cstdio>
#include <stdexcept>

#include <fmt/format.h>

#include "localmdp/support/errors.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

using Kind = Option::Kind;

std::size_t as_count(double number) {
  return number < 0x1p63 ? static_cast<std::size_t>(number) : SIZE_MAX;
}

void log_to_standard_error(std::string_view line) { fmt::print(stderr, "localmdp: {}\n", line); }

using namespace std::string_view_literals;
constexpr std::array kEngines{"native"sv, "clp"sv};
constexpr std::array kPricings{"batch"sv, "single"sv};
constexpr std::array kSearches{"auto"sv, "local"sv, "box"sv};

constexpr std::array kOptions{
    // Of every question.
    Option{"gap", Kind::share, "X", "Stop at this relative gap, such as 0.5% (default: 1%)",
           [](Options& to, double gap) { to.gap.relative = gap; }},
    Option{"abs_gap", Kind::amount, "X", "Stop once upper - lower is at most this",
           [](Options& to, double gap) { to.gap.absolute = gap; }},
    Option{"max_states", Kind::count, "N",
           "Stop at this many states; follow holds at most this many",
           [](Options& to, double states) { to.max_states = as_count(states); }},
    Option{"time_limit", Kind::amount, "SECONDS", "Stop after this long",
           [](Options& to, double seconds) { to.time_limit = seconds; }},
    Option{"max_memory", Kind::count, "MB", "Stop before using this many megabytes",
           [](Options& to, double megabytes) { to.max_memory = as_count(1e6 * megabytes); }},
    Option{"threads", Kind::count, "N",
           "Use at most this many threads (default: one for each core)",
           [](Options& to, double threads) { to.threads = as_count(threads); }},
    Option{"engine", Kind::choice, "native|clp", "What solves the LPs (default: native)",
           [](Options& to, double k) { to.engine = k == 0 ? EngineKind::native : EngineKind::clp; },
           kEngines},
    Option{"pricing", Kind::choice, "batch|single",
           "Many states a round (default), or one as in the paper",
           [](Options& to, double k) { to.pricing = k == 0 ? Pricing::batch : Pricing::single; },
           kPricings},
    Option{"search", Kind::choice, "auto|local|box",
           "State by state, or over a box of all states, which needs a model in Python (default: "
           "auto)",
           [](Options& to, double k) { to.search = static_cast<SearchKind>(static_cast<int>(k)); },
           kSearches},
    Option{"verbose", Kind::toggle, "", "Log what the solver chooses, and why",
           [](Options& to, double on) { to.log = on != 0 ? log_to_standard_error : nullptr; }},
    Option{.name = "probe",
           .kind = Kind::toggle,
           .value = "",
           .help = "Do not look for a contradiction of the model's marginals and hints",
           .store = [](Options& to, double on) { to.probe = on != 0; },
           .flag = "--no-probe"},
    // Of the model.
    Option{"alpha", Kind::amount, "A", "The discount factor, in place of the model's"},
    Option{"criterion", Kind::text, "discounted|average|total",
           "How costs add up, in place of the model's"},
    Option{"horizon", Kind::count, "N", "Add up the costs of so many steps"},
    Option{"goal", Kind::text, "LABEL", "Add up the costs until a state of this label or name"},
    Option{"reach", Kind::text, "LABEL",
           "Take the chance of ever getting to a state of this label or name"},
    Option{"rates", Kind::toggle, "",
           "Time is continuous: successors have rates, and costs are per unit of time"},
    Option{"discount_rate", Kind::amount, "BETA", "The discount rate of a model with rates"},
    Option{"value_range", Kind::text, "LEAST,MOST",
           "Promise that every policy's value at every state lies there; an end may be empty"},
    Option{"start", Kind::text, "STATE", "The state to ask about, in place of the model's"},
    Option{"start_from", Kind::text, "FILE.csv", "Take the mean over starts: state,probability"},
    Option{.name = "settings",
           .kind = Kind::text,
           .value = "KEY=VALUE",
           .help = "Change a key of a .yaml instance",
           .flag = "--set"},
    Option{.name = "sense",
           .kind = Kind::toggle,
           .value = "",
           .help = "Whether the values are costs or rewards",
           .flag = "--minimize or --maximize",
           .keyword = "maximize=False or maximize=True"},
    Option{"reward_model", Kind::text, "NAME", "Which of a .drn file's reward models to use"},
    Option{"where", Kind::text, "COLUMN=VALUE", "Keep only such rows of a transition list"},
    // Of some questions.
    Option{"policy", Kind::text, "P",
           "A built-in policy, a CSV file (state,control) or, last, anything. Of several, the "
           "first to cover a state decides; rank judges each alone"},
    Option{"control", Kind::text, "U", "This control at the start state, and the best elsewhere"},
    Option{"within", Kind::share, "X",
           "Stop once it is proven to be within this share of optimal, or not"},
    Option{"changes", Kind::count, "N", "Change at most this many states"},
    Option{"all", Kind::toggle, "", "Meet the gap at every state that can be reached"},
    Option{"once", Kind::toggle, "",
           "Judge taking a control once, from one run for the optimal value"},
};

std::string subject_of(const Option& option, Spelling spelling) {
  return spelling == Spelling::flag ? spelt(option.name, spelling) : std::string(option.name);
}

}  // namespace

std::span<const Option> option_table() { return kOptions; }

const Option& option_named(std::string_view name) {
  const auto* found = std::ranges::find(kOptions, name, &Option::name);
  if (found == kOptions.end()) throw std::logic_error("there is no option " + std::string(name));
  return *found;
}

std::string spelt(std::string_view name, Spelling spelling) {
  const Option& option = option_named(name);
  if (spelling == Spelling::config) return fmt::format("--set instance.{}=...", name);
  if (spelling == Spelling::keyword)
    return option.keyword.empty() ? fmt::format("{}=", name) : std::string(option.keyword);
  std::string flag = option.flag.empty() ? fmt::format("--{}", name) : std::string(option.flag);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

void set_number(Options& options, const Option& option, double number, Spelling spelling) {
  if (!(number >= 0)) throw Error(subject_of(option, spelling) + ": must not be negative");
  option.store(options, number);
}

void set_choice(Options& options, const Option& option, std::string_view choice,
                Spelling spelling) {
  const auto found = std::ranges::find(option.choices, choice);
  if (found == option.choices.end()) {
    throw Error(fmt::format("{}: unknown value {}{}", subject_of(option, spelling), quote(choice),
                            suggest(choice, {option.choices.begin(), option.choices.end()})));
  }
  option.store(options, static_cast<double>(found - option.choices.begin()));
}

}  // namespace localmdp
