#pragma once

#include <memory>

#include "localmdp/io/load_model.hpp"
#include "localmdp/options/option_table.hpp"
#include "localmdp/text/config_node.hpp"

namespace localmdp {

/// Builds the model that a mapping describes: `model:` with a built-in model's name or `file`, and
/// that model's keys. `given.settings` are not applied here; load_config does that.
std::unique_ptr<Model> build_instance(const ConfigNode& instance, const LoadOptions& given = {},
                                      Spelling spelling = Spelling::flag);

}  // namespace localmdp
