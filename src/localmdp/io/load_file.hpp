#pragma once

#include <filesystem>
#include <memory>

#include "localmdp/io/load_model.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {

/// Reads a .csv, .mdp or .drn file, and completes it from `options`. With `in_experiment`, advice
/// names the keys of a config and not the command's flags.
std::unique_ptr<Model> load_model_file(const std::filesystem::path& path,
                                       const LoadOptions& options, bool in_experiment = false);

/// The same as `load_model` for the text of a transition list.
std::unique_ptr<Model> load_transition_list(const TextFile& file, const LoadOptions& options);

/// Throws Error if `options` ask for rows of a model that is not a transition list.
void refuse_where(const LoadOptions& options);

}  // namespace localmdp
