#pragma once

#include <optional>
#include <string>
#include <vector>

#include "localmdp/io/formats/table.hpp"
#include "localmdp/options/option_table.hpp"
#include "localmdp/text/text_file.hpp"

// The readers of docs/reference/formats.md. Each throws an Error that names the file, the line and
// the cause.
namespace localmdp {

/// What a reader is told beside the text.
struct ReadOptions {
  std::optional<Sense> sense{};  ///< For a file that does not say.
  std::optional<std::string> reward_model{};
  std::vector<std::string> where{};    ///< Each is COLUMN=VALUE.
  Spelling spelling = Spelling::flag;  ///< Of the options that its advice names.
  Warn warn{};
  StopPoll stop{};
  bool start_is_given = false;  ///< If so, what the file says of its start does not matter.
  bool rates = false;
  std::optional<std::string> label{};  ///< Whose states are wanted.
  bool needs_costs = true;
  std::optional<std::string> measure{};  ///< A further column, to be read in place of the cost.
  bool expects_measures = false;         ///< Further columns then get no warning.

  std::string option(std::string_view name) const { return spelt(name, spelling); }
};

/// What a model file says. The rest is for the user to give.
struct ModelFile {
  Table table;
  std::optional<double> alpha{};
  std::size_t alpha_line = 0;
  std::optional<Sense> sense{};
  StateId start = 0;
  bool names_its_start = false;
  std::size_t several_starts_line =
      0;  ///< If not 0, this line spreads the start over several states.
  std::vector<std::pair<double, StateId>> start_chances{};  ///< Their chances, if it gives any.
  std::vector<StateId> labelled{};                          ///< With ReadOptions::label.
  std::vector<std::string> labels{};                        ///< The first ones that it has.
  bool has_values = true;               ///< Whether it has costs or rewards at all.
  std::vector<std::string> measures{};  ///< Its further columns, or its reward models.
};

ModelFile read_transition_list(const TextFile& file, const ReadOptions& options = {});
ModelFile read_cassandra(const TextFile& file, const ReadOptions& options = {});
ModelFile read_drn(const TextFile& file, const ReadOptions& options = {});

}  // namespace localmdp
