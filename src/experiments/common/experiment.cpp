#include "experiments/common/experiment.hpp"

#include <unistd.h>

#include <sstream>

#include <fmt/format.h>

#include "localmdp/certificate/verify.hpp"
#include "localmdp/io/instance.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/text/text_file.hpp"
#include "output/gnuplot.hpp"
#include "output/output_file.hpp"
#include "output/wording.hpp"

namespace localmdp::app {
namespace {

namespace fs = std::filesystem;

double not_negative(const ConfigNode& node) {
  if (node.number() < 0) node.fail("must not be negative");
  return node.number();
}

double time_limit(const ConfigNode& config) {
  const ConfigNode* limit = config.find("time_limit");
  return limit != nullptr ? not_negative(*limit) : Options().time_limit;
}

bool chooses_second(const ConfigNode& config, std::string_view key,
                    const std::vector<std::string>& choices) {
  const ConfigNode* node = config.find(key);
  return node != nullptr && node->choice(choices) == choices[1];
}

void make_writable_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (!error && access(folder.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (error)
    throw Error(located(folder.string(), 0, "cannot write to this folder: " + error.message()));
}

/// A path as one word of a make rule. A character that make would act on becomes its wildcard.
std::string make_word(const fs::path& path) {
  std::string word;
  for (const char c : path.string()) {
    word += std::string_view(" \t\n\r#$%:;=\\|()[]*~").find(c) == std::string_view::npos ? c : '?';
  }
  return word;
}

}  // namespace

Experiment::Experiment(ExperimentArguments arguments, std::vector<std::string> keys)
    : arguments_(std::move(arguments)),
      config_(load_config(arguments_.config, arguments_.settings)),
      stop_(time_limit(config_.root)) {
  keys.insert(keys.end(),
              {"instance", "engine", "pricing", "gap_kind", "max_states", "time_limit"});
  config().allow_keys(keys);
  model_ = build_instance(config().at("instance"), {.warn = warn});
  if (model_->problem().alpha == 0 || model_->problem().horizon > 0)
    config()
        .at("instance")
        .fail("the paper's experiments need a discount factor alpha below 1, and no horizon");
  make_writable_folder(arguments_.out);
}

std::unique_ptr<Model> Experiment::model_with(const std::vector<std::string>& settings) const {
  std::vector<std::string> all = arguments_.settings;
  all.insert(all.end(), settings.begin(), settings.end());
  return build_instance(load_config(arguments_.config, all).root.at("instance"));
}

std::size_t Experiment::count(std::string_view key, std::size_t otherwise) const {
  const ConfigNode* node = config().find(key);
  return node != nullptr ? node->count() : otherwise;
}

Policy Experiment::policy(const ConfigNode& name) {
  std::string source = name.text();
  const std::vector<Policy> built_in = model().policies();
  const auto is_named = [&](const Policy& policy) { return policy.name == source; };
  if (std::error_code unknown; std::none_of(built_in.begin(), built_in.end(), is_named) &&
                               fs::exists(name.path(), unknown)) {
    source = config_.files.emplace_back(name.path());
  }
  try {
    Policy policy = load_policy(model(), source, warn);
    policy.name = name.text();
    return policy;
  } catch (const Error& error) {
    name.fail(error.what());
  }
}

Options Experiment::options(const std::string& task,
                            const std::function<void(const Progress&)>& record) {
  Options options;
  if (chooses_second(config(), "engine", {"native", "clp"})) options.engine = EngineKind::clp;
  if (!chooses_second(config(), "pricing", {"single", "batch"})) options.pricing = Pricing::single;
  options.max_states = count("max_states", options.max_states);
  if (options.max_states == 0) config().at("max_states").fail("must be at least 1");
  options.stop = &stop_;
  options.on_progress = [this, task, record](const Progress& progress) {
    progress_.show(task, progress);
    if (record) record(progress);
  };
  return options;
}

bool Experiment::gap_is_absolute() const {
  return chooses_second(config(), "gap_kind", {"relative", "absolute"});
}

Gap Experiment::gap(std::string_view key) const {
  const double target = not_negative(config().at(key));
  return gap_is_absolute() ? Gap{.absolute = target} : Gap{.relative = target};
}

void Experiment::check(const std::string& task, const Result& result) {
  if (is_complete(result.status)) return;
  const char* advice = "widen `gap`";
  if (result.status == Status::state_limit)
    advice = "raise `max_states`, best with `pricing: batch`";
  if (result.status == Status::time_limit) advice = "raise `time_limit`, or set `pricing: batch`";
  note_limit(fmt::format("{} stopped with {} after {}. Its bounds {} are true ({}). To go on, {}.",
                         task, to_string(result.status), counted(result.states, "state"),
                         to_string(result.bounds), gap_text(result.bounds), advice));
}

void Experiment::note_limit(const std::string& message) {
  progress_.clear();
  tell(message);
  limits_met_.push_back(message);
}

Json Experiment::verified(CertifyingSolver& certifying, const Query& query) {
  std::ostringstream certificate;
  certifying.write(certificate);
  const Verification result = verify(model(), certificate.view(), std::get_if<Policy>(&query));
  if (result.fault) {
    progress_.clear();
    tell("the checker refuses the bounds: " + *result.fault);
    throw EarlyExit{kRefused};
  }
  return {{"lower", result.claim.bounds.lower},
          {"upper", result.claim.bounds.upper},
          {"states", result.states}};
}

void Experiment::add_figure(const std::string& name, const std::string& csv,
                            const std::vector<std::string>& labels) {
  add_file(name + ".csv", csv);
  for (const char* format : {"svg", "pdf"}) {
    add_file(name + "." + format, draw(data_file("figures/" + name + ".gp"), format, csv, labels));
  }
}

std::string Experiment::value_label() const {
  return model_->problem().sense == Sense::minimize ? "discounted cost" : "discounted reward";
}

ExitCode Experiment::finish(Json summary) {
  progress_.clear();
  summary["config"] = flattened(config());
  summary["limits"] = limits_met_;
  OutputFiles output;
  std::string names;
  for (const auto& [name, content] : files_) {
    output.open(arguments_.out / name) << content;
    names += name + ", ";
  }
  const fs::path summary_file = arguments_.out / (arguments_.name + ".json");
  output.open(summary_file) << summary.dump(1, ' ', false, Json::error_handler_t::replace) << '\n';
  if (!arguments_.depfile.empty()) {
    std::ostream& rules = output.open(arguments_.depfile);
    for (const fs::path& file : config_.files) {
      rules << fmt::format("{0}: {1}\n{1}:\n", make_word(summary_file), make_word(file));
    }
  }
  output.commit();
  print(fmt::format("{0}: wrote {1}{0}.json to {2}", arguments_.name, names,
                    arguments_.out.string()));
  return limits_met_.empty() ? kDone : kStoppedAtLimit;
}

int run_experiment(const std::string& name, const std::string& purpose,
                   const std::vector<std::string>& keys, Json (*body)(Experiment&), int count,
                   char** words) {
  return guarded(name, [&] {
    Experiment experiment(parse_experiment_arguments(name, purpose, count, words), keys);
    return experiment.finish(body(experiment));
  });
}

Json summary_of(const Result& result) {
  return {{"lower", result.bounds.lower},
          {"upper", result.bounds.upper},
          {"states", result.states},
          {"status", to_string(result.status)}};
}

Json flattened(const ConfigNode& config) {
  Json flat = Json::object();
  for (const ConfigNode& entry : config.entries()) {
    if (entry.name() != "instance") {
      flat[entry.name()] = entry.canonical_text();
      continue;
    }
    for (const ConfigNode& key : entry.entries()) {
      if (key.canonical_text() != "false") flat["instance." + key.name()] = key.canonical_text();
    }
  }
  return flat;
}

}  // namespace localmdp::app
