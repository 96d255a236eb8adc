#pragma once

#include <array>
#include <memory>
#include <string_view>

#include "localmdp/mdp/model.hpp"
#include "localmdp/models/instance_keys.hpp"

// One line for each built-in model: the value of `model:`, and the function that reads its keys.
// That throws InstanceError, or the Error of a ConfigNode, for a bad one.
#define LOCALMDP_BUILT_IN_MODELS(MODEL)  \
  MODEL("target-date", read_target_date) \
  MODEL("queue", read_queue)             \
  MODEL("tree", read_tree)               \
  MODEL("network", read_network)         \
  MODEL("n-model", read_n_model)         \
  MODEL("replacement", read_replacement) \
  MODEL("lost-sales", read_lost_sales)

namespace localmdp {

#define LOCALMDP_DECLARE(name, read) std::unique_ptr<Model> read(const InstanceKeys& keys);
LOCALMDP_BUILT_IN_MODELS(LOCALMDP_DECLARE)
#undef LOCALMDP_DECLARE

struct BuiltInModel {
  std::string_view name;
  std::unique_ptr<Model> (*read)(const InstanceKeys& keys);
};

#define LOCALMDP_LIST(name, read) BuiltInModel{name, read},
inline constexpr std::array kBuiltInModels{LOCALMDP_BUILT_IN_MODELS(LOCALMDP_LIST)};
#undef LOCALMDP_LIST

}  // namespace localmdp
