#include "localmdp/io/instance.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "localmdp/io/config.hpp"
#include "localmdp/io/load_file.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_error.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// What the mapping's keys say, of those that come from settings or else from the file.
StatedObjective objective_in(const ConfigNode& mapping, bool from_settings) {
  StatedObjective stated;
  const auto read = [&](std::string_view key, auto store) {
    const ConfigNode* value = mapping.find(key);
    if (value == nullptr || (value->place().line == 0) != from_settings) return;
    store(*value);
    try {
      stated.check();
    } catch (const Error& error) {
      value->fail(error.what());
    }
  };
  read("criterion", [&](const ConfigNode& value) {
    stated.criterion = criterion_named(value.choice({"discounted", "average", "total", "horizon"}));
  });
  read("rates", [&](const ConfigNode& value) { stated.rates = value.flag(); });
  read("alpha", [&](const ConfigNode& value) { stated.alpha = value.number(); });
  read("discount_rate", [&](const ConfigNode& value) { stated.discount_rate = value.number(); });
  read("horizon", [&](const ConfigNode& value) { stated.horizon = value.count(); });
  return stated;
}

/// The keys `goal` and `reach` count unless the options say what the value is.
LoadOptions with_own_targets(const ConfigNode& mapping, LoadOptions options) {
  if (given_objective(options).says_criterion() &&
      !(given_objective(options).as_it_stands().is_total() && !options.goal && !options.reach))
    return options;
  if (const ConfigNode* label = mapping.find("goal")) options.goal = label->text();
  if (const ConfigNode* label = mapping.find("reach")) {
    options.reach = label->text();
    const ConfigNode* steps = mapping.find("horizon");
    if (steps != nullptr && !options.criterion && !options.alpha) options.horizon = steps->count();
  }
  return options;
}

/// An option replaces its key, which is then not read.
StatedObjective objective_in(const ConfigNode& mapping, const LoadOptions& options) {
  if (options.alpha && mapping.find("rates") == nullptr && mapping.find("horizon") == nullptr)
    return {};
  return objective_in(mapping, true).over(objective_in(mapping, false));
}

std::unique_ptr<Model> build_built_in(const BuiltInModel& kind, const ConfigNode& node,
                                      const LoadOptions& options, Spelling spelling) {
  const auto settle = [&] {
    const StatedObjective stated = stated_objective(options, objective_in(node, options));
    if (!stated.says_criterion() && stated.rates != true)
      node.at("alpha");  // Names the missing key.
    try {
      return stated.settled(spelling);
    } catch (const Error& error) {
      node.nearest("rates").fail(error.what());
    }
  };
  try {
    return kind.read({node, settle});
  } catch (const InstanceError& error) {
    node.nearest(error.key()).fail(error.what());
  }
}

std::unique_ptr<Model> build_from_file(const ConfigNode& node, LoadOptions options,
                                       Spelling spelling) {
  node.allow_keys({"model", "path", "alpha", "criterion", "rates", "discount_rate", "horizon",
                   "goal", "reach", "start", "sense", "reward_model", "where"});
  const ConfigNode& path = node.at("path");
  if (is_yaml_path(path.path())) path.fail("expected a model file, not another instance");
  if (std::error_code error; !std::filesystem::exists(path.path(), error)) {
    path.fail("there is no file " + quote(path.path().string()));
  }
  options.settings.clear();
  const StatedObjective stated = given_objective(options).over(objective_in(node, options));
  options.criterion = stated.criterion;
  options.alpha = stated.alpha;
  options.rates = stated.rates;
  options.discount_rate = stated.discount_rate;
  options.horizon = stated.horizon;
  if (const ConfigNode* sense = node.find("sense")) {
    const bool minimizes = sense->choice({"minimize", "maximize"}) == "minimize";
    const Sense own = minimizes ? Sense::minimize : Sense::maximize;
    if (options.sense.value_or(own) != own) sense->fail("the opposite was asked for");
    options.sense = own;
  }
  if (const ConfigNode* name = node.find("reward_model"); name && !options.reward_model) {
    options.reward_model = name->text();
  }
  if (const ConfigNode* where = node.find("where"); where && options.where.empty()) {
    if (where->kind() == ConfigNode::Kind::list) {
      for (const ConfigNode& condition : where->items()) options.where.push_back(condition.text());
    } else {
      options.where.push_back(where->text());
    }
  }
  const ConfigNode* start = node.find("start");
  if (start != nullptr) options.default_start = start->text();
  auto model = load_model_file(path.path(), options,
                               node.name() == "instance" ? Spelling::config : spelling);
  if (start != nullptr && !options.start) {
    const std::string& name = start->text();
    try {
      model->set_start(model->parse_state(name));
    } catch (const Error& error) {
      start->fail(error.what());
    }
  }
  return model;
}

}  // namespace

std::unique_ptr<Model> build_instance(const ConfigNode& instance, const LoadOptions& given,
                                      Spelling spelling) {
  const LoadOptions options = with_own_targets(instance, given);
  if (const auto fault = options.alpha ? alpha_fault(*options.alpha) : std::nullopt) {
    throw Error(*fault);
  }
  const ConfigNode& kind_node = instance.at("model");
  std::vector<std::string> kinds;
  kinds.reserve(kBuiltInModels.size() + 1);
  for (const BuiltInModel& built_in : kBuiltInModels) kinds.emplace_back(built_in.name);
  kinds.emplace_back("file");
  const std::string kind = kind_node.choice(kinds);
  if (kind == "file") return build_from_file(instance, options, spelling);
  refuse_where(options);
  if (options.sense == Sense::maximize && !options.reach)
    kind_node.fail("this model has costs, which are minimised");
  auto model = build_built_in(*std::ranges::find(kBuiltInModels, kind, &BuiltInModel::name),
                              instance, options, spelling);
  if (options.start) model->set_start(model->parse_state(*options.start));
  return with_targets(std::move(model), options, spelling);
}

}  // namespace localmdp
