#include "localmdp/io/load_model.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/io/config.hpp"
#include "localmdp/io/formats/file_measure.hpp"
#include "localmdp/io/formats/model_file.hpp"
#include "localmdp/io/formats/policy_file.hpp"
#include "localmdp/io/formats/start_file.hpp"
#include "localmdp/io/instance.hpp"
#include "localmdp/io/load_file.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/models/until.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/programs/policy_program.hpp"
#include "localmdp/programs/program.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

namespace fs = std::filesystem;

std::optional<Sense> settle_sense(std::optional<Sense> stated, const LoadOptions& options) {
  if (stated && options.sense && stated != options.sense) {
    throw Error(stated == Sense::minimize ? "the model has costs, which cannot be maximised"
                                          : "the model has rewards, which cannot be minimised");
  }
  if (stated) return stated;
  return options.sense ? options.sense : options.default_sense;
}

using Reader = ModelFile (*)(const TextFile&, const ReadOptions&);

Reader reader_for(const fs::path& path, const LoadOptions& options) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".csv" || extension == ".tsv" || extension == ".txt")
    return read_transition_list;
  refuse_where(options);
  if (extension == ".mdp" || extension == ".pomdp") return read_cassandra;
  if (extension == ".drn") return read_drn;
  throw Error(
      located(path.string(), 0, "expected a file that ends in .yaml, .csv, .tsv, .mdp or .drn"));
}

/// Each is read from the text, which `text` gives again, when it is first used.
std::vector<Measure> measures_of(const ModelFile& file, Reader read, ReadOptions reading,
                                 const std::function<TextFile()>& text) {
  reading.warn = nullptr;
  reading.stop = {};
  reading.needs_costs = true;
  std::vector<Measure> all;
  for (const std::string& name : file.measures) {
    reading.measure = name;
    all.push_back(
        file_measure(name, [read, reading, text] { return read(text(), reading).table; }));
  }
  return all;
}

void refuse_settings(const LoadOptions& options, Spelling spelling) {
  if (!options.settings.empty()) {
    throw Error(fmt::format(
        "{} changes the keys of a .yaml instance; use {} or {} for other models",
        spelt("settings", spelling), spelt("alpha", spelling), spelt("start", spelling)));
  }
}

std::unique_ptr<Model> finished(std::unique_ptr<Model> model, const LoadOptions& options) {
  if (options.value_range) model->promise_values(*options.value_range);
  if (!options.start_from) return model;
  if (options.start) throw Error("give either one start or a file of them");
  const StopPoll stop(options.stop);
  read_start_chances(*model, read_text(*options.start_from, kMostFileBytes, options.warn, stop),
                     options.warn, stop);
  return model;
}

ReadOptions reading_for(const LoadOptions& options, Spelling spelling) {
  return {options.sense ? options.sense : options.default_sense,
          options.reward_model,
          options.where,
          spelling,
          options.warn,
          StopPoll(options.stop),
          options.start || options.start_from,
          given_objective(options).rates == true,
          options.goal ? options.goal : options.reach,
          !options.reach,
          {},
          options.expects_measures};
}

bool is_chain(const Table& table) {
  return std::ranges::all_of(table.choices_of,
                             [](Table::Range own) { return own.end - own.first <= 1; });
}

/// For a file without values. Only on the way to a goal is it plain what should count.
void count_steps(Table& table, const std::string& name, const ReadOptions& reading) {
  if (!reading.needs_costs) return;
  if (reading.label) {
    for (Table::Choice& choice : table.choices) choice.cost = 1;
  }
  if (!reading.warn) return;
  reading.warn(
      located(name, 0,
              !reading.label ? "the file has no costs or rewards, so all are 0"
              : reading.rates
                  ? "the file has no costs or rewards, so the value is the time to the goal"
                  : "the file has no costs or rewards, so the value counts the steps to the goal"));
}

std::string why_a_sense_is_needed(const ModelFile& file, const LoadOptions& options) {
  if (options.reach) return "the least and the greatest chance may differ";
  return file.has_values ? "the file does not say what its values are"
                         : "the least and the greatest time to the goal may differ";
}

/// Takes from `options` what the file does not say.
std::unique_ptr<Model> complete(ModelFile file, const std::string& name, const LoadOptions& options,
                                const ReadOptions& reading, const std::vector<Measure>& measures) {
  if (options.default_start && !file.names_its_start) {
    file.start = file.table.state_names.find(*options.default_start).value_or(file.start);
    file.start_chances.clear();
  } else if (file.several_starts_line > 0 && !reading.start_is_given &&
             (reading.spelling == Spelling::config || file.start_chances.empty())) {
    throw Error(located(
        name, file.several_starts_line,
        "the start is spread over several states; name one with " + reading.option("start")));
  }
  std::size_t line =
      given_objective(options).says_criterion() || reading.rates ? 0 : file.alpha_line;
  try {
    const Objective objective =
        stated_objective(options, {.alpha = file.alpha}).settled(reading.spelling);
    line = 0;
    LoadOptions directed = options;
    if (!directed.sense) directed.sense = options.default_sense;
    auto sense = options.reach && file.sense ? file.sense : settle_sense(file.sense, options);
    // A chain has no choice, so either direction gives its one value.
    if (is_chain(file.table) && !directed.sense)
      directed.sense = sense = sense.value_or(options.reach ? Sense::maximize : Sense::minimize);
    if (!sense)
      throw Error(why_a_sense_is_needed(file, options) + "; give " + reading.option("sense"));
    if (!file.has_values) count_steps(file.table, name, reading);
    const std::vector ends = std::move(file.table.ends);
    auto model = make_table_model(std::move(file.table), objective, *sense, file.start);
    for (const Measure& measure : measures) model->offer_measure(measure);
    if (options.start) model->set_start(model->parse_state(*options.start));
    std::vector<StartChance> chances;
    chances.reserve(file.start_chances.size());
    for (const auto& [chance, state] : file.start_chances)
      chances.push_back({chance, StateCodec<StateId>::encode(state)});
    if (!chances.empty()) model->spread_start(chances);
    return with_targets(std::move(model), directed, reading.spelling, file.labelled, file.labels,
                        ends);
  } catch (const Error& error) {
    throw Error(located(name, line, error.what()));
  }
}

}  // namespace

StatedObjective given_objective(const LoadOptions& options) {
  StatedObjective given{options.criterion, options.alpha, options.rates, options.discount_rate,
                        options.horizon};
  if (options.goal && options.reach)
    throw Error("goal and reach contradict each other; give one of them");
  if (options.reach && given.horizon && given.alpha.value_or(1) == 1) {
    given.alpha = 1;  // The model's own discount plays no part in a chance.
  } else if (options.goal || options.reach) {
    if (given.says_criterion() && !given.as_it_stands().is_total())
      throw Error(fmt::format(
          "{} contradicts {}, as it asks for the total", options.goal ? "goal" : "reach",
          given.criterion                 ? "the criterion " + quote(to_string(*given.criterion))
          : given.horizon && options.goal ? "a horizon"
                                          : "a discount"));
    given.criterion = CriterionKind::total;
  }
  // An α beyond its range is named where the model is built, with the file.
  if (given.criterion || given.rates || given.discount_rate || given.horizon) given.check();
  return given;
}

StatedObjective stated_objective(const LoadOptions& options, const StatedObjective& own) {
  return given_objective(options).over(own).over({options.default_criterion,
                                                  options.default_alpha,
                                                  {},
                                                  options.default_discount_rate,
                                                  options.default_horizon});
}

std::unique_ptr<Model> with_targets(std::unique_ptr<Model> model, const LoadOptions& options,
                                    Spelling spelling, std::span<const StateId> labelled,
                                    const std::vector<std::string>& labels,
                                    std::span<const std::pair<StateId, StateId>> ends) {
  const std::optional<std::string>& label = options.goal ? options.goal : options.reach;
  if (!label) return model;
  StateTable targets;
  for (const StateId state : labelled) targets.intern(StateCodec<StateId>::encode(state));
  try {
    if (labelled.empty()) targets.intern(model->parse_state(*label));
  } catch (const Error& error) {
    throw Error(fmt::format(
        "{}: {}", options.goal ? "goal" : "reach",
        labels.empty() ? error.what()
                       : "no state has the label " + quote(*label) + suggest(*label, labels)));
  }
  for (const auto& [state, end] : ends) {
    if (targets.find(StateCodec<StateId>::encode(state)))
      targets.intern(StateCodec<StateId>::encode(end));
  }
  const std::optional asked = options.sense ? options.sense : options.default_sense;
  const Sense sense = options.reach && asked ? *asked : model->problem().sense;
  if (options.reach && !asked && options.warn) {
    options.warn(
        fmt::format("reach: as the model has {}, this is the {} chance; to choose, give {}",
                    sense == Sense::minimize ? "costs" : "rewards",
                    sense == Sense::minimize ? "least" : "greatest", spelt("sense", spelling)));
  }
  return stopped_at(std::move(model), std::move(targets), options.goal ? Until::goal : Until::reach,
                    sense);
}

void refuse_where(const LoadOptions& options) {
  if (!options.where.empty()) throw Error("only a transition list has rows to choose with 'where'");
}

std::unique_ptr<Model> load_model_file(const fs::path& path, const LoadOptions& options,
                                       Spelling spelling) {
  const ReadOptions reading = reading_for(options, spelling);
  const Reader read = reader_for(path, options);
  std::vector<Measure> measures;
  ModelFile file = [&] {
    const TextFile text = read_text(path, kMostFileBytes, options.warn, reading.stop);
    ModelFile own = read(text, reading);
    const auto digest = own.measures.empty() ? 0 : std::hash<std::string>()(text.text);
    measures =
        measures_of(own, read, reading, [place = fs::absolute(path), name = text.name, digest] {
          TextFile again{name, read_text(place, kMostFileBytes).text};
          if (std::hash<std::string>()(again.text) == digest) return again;
          throw Error(located(name, 0, "the file has changed since it was loaded"));
        });
    return own;
  }();
  return complete(std::move(file), path.string(), options, reading, measures);
}

std::unique_ptr<Model> load_transition_list(const TextFile& file, const LoadOptions& options,
                                            Spelling spelling) {
  refuse_settings(options, spelling);
  const ReadOptions reading = reading_for(options, spelling);
  ModelFile own = read_transition_list(file, reading);
  const auto kept = std::make_shared<TextFile>(own.measures.empty() ? TextFile() : file);
  const std::vector measures =
      measures_of(own, read_transition_list, reading, [kept] { return *kept; });
  return finished(complete(std::move(own), file.name, options, reading, measures), options);
}

std::unique_ptr<Model> load_model(const fs::path& path, const LoadOptions& options) {
  return load_model(path, options, Spelling::flag);
}

std::unique_ptr<Model> load_model(const fs::path& path, const LoadOptions& options,
                                  Spelling spelling) {
  if (!is_yaml_path(path)) refuse_settings(options, spelling);
  return finished(is_yaml_path(path)
                      ? build_instance(load_config(path, options.settings).root, options, spelling)
                      : load_model_file(path, options, spelling),
                  options);
}

std::unique_ptr<Model> start_model_program(const std::string& command, const LoadOptions& options) {
  refuse_settings(options, Spelling::flag);
  refuse_where(options);
  const auto settle = [&](const protocol::Header& header) {
    const StatedObjective own{header.criterion, header.alpha, header.rates, header.discount_rate,
                              header.horizon};
    if (own.criterion || own.rates || own.discount_rate || own.horizon) own.check();
    const Sense sense =
        options.reach
            ? header.sense.value_or(Sense::minimize)
            : settle_sense(header.sense, {.sense = options.sense}).value_or(Sense::minimize);
    return stated_objective(options, own)
        .settled(Spelling::flag)
        .applied_to({0, sense, header.cost_range, 0, header.start, header.cost_growth});
  };
  auto model = make_program_model(
      std::make_unique<ChildProcess>(command, "model program", options.stop, options.warn), settle,
      options.warn);
  if (options.start) model->set_start(model->parse_state(*options.start));
  return finished(with_targets(std::move(model), options, Spelling::flag), options);
}

Policy start_policy_program(Model& model, const std::string& command, const Warn& warn,
                            const StopSignal* stop) {
  auto program = std::make_unique<ChildProcess>(command, "policy program", stop, warn);
  return policy_of(command, make_program_rule(model, std::move(program), warn), &model);
}

Policy load_policy(Model& model, const std::string& name_or_path, const Warn& warn) {
  return load_policy(model, name_or_path, warn, nullptr);
}

Policy load_policy(Model& model, const std::string& name_or_path, const Warn& warn,
                   const StopSignal* stop) {
  std::vector<std::string> names;
  for (Policy& policy : model.policies()) {
    if (policy.name == name_or_path) return std::move(policy);
    names.push_back(policy.name);
  }
  if (std::error_code error; !fs::exists(name_or_path, error)) {
    if (name_or_path == "anything") return any_policy();
    if (name_or_path == "lyapunov") return lyapunov_policy(model);
    names.emplace_back("anything");
    if (model.problem().lyapunov) names.emplace_back("lyapunov");
    throw Error(quote(name_or_path) + " is neither a file nor a built-in policy" +
                suggest(name_or_path, names));
  }
  return read_policy(model, read_text(name_or_path, kMostFileBytes, warn, StopPoll(stop)), warn,
                     StopPoll(stop));
}

}  // namespace localmdp
