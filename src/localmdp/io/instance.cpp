#include "localmdp/io/instance.hpp"

#include <string>
#include <vector>

#include "localmdp/io/config.hpp"
#include "localmdp/mdp/checks.hpp"
#include "localmdp/models/instance_error.hpp"
#include "localmdp/models/queue.hpp"
#include "localmdp/models/target_date.hpp"
#include "localmdp/models/tree.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

template <class Value>
std::vector<Value> list_of(const ConfigNode& list, Value (ConfigNode::*get)() const) {
  std::vector<Value> values;
  for (const ConfigNode& item : list.items()) values.push_back((item.*get)());
  return values;
}

bool optional_flag(const ConfigNode& node, std::string_view key) {
  const ConfigNode* value = node.find(key);
  return value != nullptr && value->flag();
}

double read_alpha(const ConfigNode& node, const LoadOptions& options) {
  if (options.alpha) return *options.alpha;
  if (options.default_alpha && node.find("alpha") == nullptr) return *options.default_alpha;
  const double alpha = node.at("alpha").number();
  if (const auto fault = alpha_fault(alpha)) node.at("alpha").fail(*fault);
  return alpha;
}

TargetDateInstance read_target_date(const ConfigNode& node, const LoadOptions& options) {
  node.allow_keys({"model", "alpha", "days", "item_sizes", "item_probabilities", "day_ends_after",
                   "start", "tight_outside_bounds", "merge_equivalent_states"});
  TargetDateInstance instance;
  instance.alpha = read_alpha(node, options);
  instance.days = node.at("days").count();
  instance.item_sizes = list_of(node.at("item_sizes"), &ConfigNode::fraction);
  instance.item_probabilities = list_of(node.at("item_probabilities"), &ConfigNode::number);
  instance.day_ends_after = list_of(node.at("day_ends_after"), &ConfigNode::number);
  const ConfigNode& start = node.at("start");
  start.allow_keys({"arrival", "item", "loads"});
  instance.start.arrival = start.at("arrival").count();
  instance.start.item = start.at("item").fraction();
  for (const ConfigNode& day : start.at("loads").items()) {
    const auto counts = list_of(day, &ConfigNode::count);
    instance.start.loads.emplace_back(counts.begin(), counts.end());
  }
  instance.tight_outside_bounds = optional_flag(node, "tight_outside_bounds");
  instance.merge_equivalent_states = optional_flag(node, "merge_equivalent_states");
  return instance;
}

QueueInstance read_queue(const ConfigNode& node, const LoadOptions& options) {
  node.allow_keys({"model", "alpha", "arrival_probability", "speeds", "holding_cost",
                   "half_cost_length", "start"});
  QueueInstance instance;
  instance.alpha = read_alpha(node, options);
  instance.arrival_probability = node.at("arrival_probability").number();
  for (const ConfigNode& speed : node.at("speeds").items()) {
    speed.allow_keys({"name", "service_probability", "cost"});
    instance.speeds.push_back({speed.at("name").text(), speed.at("service_probability").number(),
                               speed.at("cost").number()});
  }
  instance.holding_cost = node.at("holding_cost").number();
  instance.half_cost_length = node.at("half_cost_length").number();
  if (const ConfigNode* start = node.find("start")) instance.start = start->count();
  return instance;
}

TreeInstance read_tree(const ConfigNode& node, const LoadOptions& options) {
  node.allow_keys({"model", "alpha", "controls", "successors", "cost"});
  TreeInstance instance;
  instance.alpha = read_alpha(node, options);
  instance.controls = node.at("controls").count();
  instance.successors = node.at("successors").count();
  if (const ConfigNode* cost = node.find("cost")) instance.cost = cost->number();
  return instance;
}

std::unique_ptr<Model> build_built_in(const std::string& kind, const ConfigNode& node,
                                      const LoadOptions& options) {
  try {
    if (kind == "queue") return make_queue(read_queue(node, options));
    if (kind == "tree") return make_tree(read_tree(node, options));
    return make_target_date(read_target_date(node, options));
  } catch (const InstanceError& error) {
    node.nearest(error.key()).fail(error.what());
  }
}

std::unique_ptr<Model> build_from_file(const ConfigNode& node, LoadOptions options) {
  node.allow_keys({"model", "path", "alpha", "start", "sense", "reward_model"});
  const ConfigNode& path = node.at("path");
  if (is_yaml_path(path.path())) path.fail("expected a model file, not another instance");
  if (std::error_code error; !std::filesystem::exists(path.path(), error)) {
    path.fail("there is no file " + quote(path.path().string()));
  }
  options.settings.clear();
  if (node.find("alpha") != nullptr) options.alpha = read_alpha(node, options);
  if (const ConfigNode* sense = node.find("sense")) {
    const bool minimizes = sense->choice({"minimize", "maximize"}) == "minimize";
    const Sense stated = minimizes ? Sense::minimize : Sense::maximize;
    if (options.sense.value_or(stated) != stated) sense->fail("the opposite was asked for");
    options.sense = stated;
  }
  if (const ConfigNode* name = node.find("reward_model"); name && !options.reward_model) {
    options.reward_model = name->text();
  }
  auto model = load_model(path.path(), options);
  if (const ConfigNode* start = node.find("start"); start && !options.start) {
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

std::unique_ptr<Model> build_instance(const ConfigNode& instance, const LoadOptions& options) {
  if (const auto fault = options.alpha ? alpha_fault(*options.alpha) : std::nullopt) {
    throw Error(*fault);
  }
  const ConfigNode& kind_node = instance.at("model");
  const std::string kind = kind_node.choice({"target-date", "queue", "tree", "file"});
  if (kind == "file") return build_from_file(instance, options);
  if (options.sense == Sense::maximize) kind_node.fail("this model has costs, which are minimised");
  auto model = build_built_in(kind, instance, options);
  if (options.start) model->set_start(model->parse_state(*options.start));
  return model;
}

}  // namespace localmdp
