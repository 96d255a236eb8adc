#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/text/config_node.hpp"

namespace localmdp {

/// The mapping that describes a built-in model, as the model reads it.
class InstanceKeys {
 public:
  /// `settle` gives the objective, from the mapping and from the user's options.
  InstanceKeys(const ConfigNode& mapping, std::function<Objective()> settle)
      : mapping_(mapping), settle_(std::move(settle)) {}

  /// Refuses all keys but these, `model` and those of the objective. Call it first.
  void allow(std::vector<std::string> keys) const;

  Objective objective() const { return settle_(); }
  /// The objective of a model that has no rates.
  Objective objective_in_steps() const;
  const ConfigNode& at(std::string_view key) const { return mapping_.at(key); }
  const ConfigNode* find(std::string_view key) const { return mapping_.find(key); }
  bool flag(std::string_view key, bool otherwise) const;

 private:
  const ConfigNode& mapping_;
  std::function<Objective()> settle_;
};

/// A list's items, each read by a getter such as `&ConfigNode::number`.
template <class Value>
std::vector<Value> list_of(const ConfigNode& list, Value (ConfigNode::*get)() const) {
  std::vector<Value> values;
  for (const ConfigNode& item : list.items()) values.push_back((item.*get)());
  return values;
}

}  // namespace localmdp
