#pragma once

#include <filesystem>
#include <memory>

#include "localmdp/io/load_model.hpp"
#include "localmdp/io/stated_objective.hpp"
#include "localmdp/options/option_table.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {

// Advice names the options in the spelling that is given.

std::unique_ptr<Model> load_model(const std::filesystem::path& path, const LoadOptions& options,
                                  Spelling spelling);

/// Reads a .csv, .mdp or .drn file, and completes it from `options`.
std::unique_ptr<Model> load_model_file(const std::filesystem::path& path,
                                       const LoadOptions& options, Spelling spelling);

/// As `load_model`, for the text of a transition list.
std::unique_ptr<Model> load_transition_list(const TextFile& file, const LoadOptions& options,
                                            Spelling spelling);

/// What the options say in place of the model. Throws Error if they contradict each other.
StatedObjective given_objective(const LoadOptions& options);
/// The options over what the model says, and that over their defaults.
StatedObjective stated_objective(const LoadOptions& options, const StatedObjective& own);

/// The model as `goal` or `reach` change it, if either is given. A file may have `labelled` states
/// for that, other `labels`, and Table::ends.
std::unique_ptr<Model> with_targets(std::unique_ptr<Model> model, const LoadOptions& options,
                                    Spelling spelling, std::span<const StateId> labelled = {},
                                    const std::vector<std::string>& labels = {},
                                    std::span<const std::pair<StateId, StateId>> ends = {});

/// Throws Error if `options` ask for rows of a model that is not a transition list.
void refuse_where(const LoadOptions& options);

}  // namespace localmdp
