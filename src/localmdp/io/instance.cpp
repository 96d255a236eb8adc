#include "localmdp/io/instance.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "localmdp/io/config.hpp"
#include "localmdp/io/load_file.hpp"
#include "localmdp/mdp/checks.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_error.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

std::unique_ptr<Model> build_built_in(const BuiltInModel& kind, const ConfigNode& node,
                                      const LoadOptions& options) {
  try {
    return kind.read({node, options.alpha, options.default_alpha});
  } catch (const InstanceError& error) {
    node.nearest(error.key()).fail(error.what());
  }
}

std::unique_ptr<Model> build_from_file(const ConfigNode& node, LoadOptions options,
                                       Spelling spelling) {
  node.allow_keys({"model", "path", "alpha", "start", "sense", "reward_model", "where"});
  const ConfigNode& path = node.at("path");
  if (is_yaml_path(path.path())) path.fail("expected a model file, not another instance");
  if (std::error_code error; !std::filesystem::exists(path.path(), error)) {
    path.fail("there is no file " + quote(path.path().string()));
  }
  options.settings.clear();
  if (node.find("alpha") != nullptr) options.alpha = InstanceKeys(node, options.alpha, {}).alpha();
  if (const ConfigNode* sense = node.find("sense")) {
    const bool minimizes = sense->choice({"minimize", "maximize"}) == "minimize";
    const Sense stated = minimizes ? Sense::minimize : Sense::maximize;
    if (options.sense.value_or(stated) != stated) sense->fail("the opposite was asked for");
    options.sense = stated;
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

std::unique_ptr<Model> build_instance(const ConfigNode& instance, const LoadOptions& options,
                                      Spelling spelling) {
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
  if (options.sense == Sense::maximize) kind_node.fail("this model has costs, which are minimised");
  auto model = build_built_in(*std::ranges::find(kBuiltInModels, kind, &BuiltInModel::name),
                              instance, options);
  if (options.start) model->set_start(model->parse_state(*options.start));
  return model;
}

}  // namespace localmdp
