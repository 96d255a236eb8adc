#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

struct LoadOptions {
  std::optional<double> alpha{};       ///< Overrides the model's.
  std::optional<std::string> start{};  ///< Overrides the model's; a state's name.
  std::optional<Sense> sense{};  ///< For models that do not say. Contradicting one is an error.
  std::vector<std::string> settings{};        ///< KEY=VALUE for an instance file, applied in order.
  std::optional<std::string> reward_model{};  ///< For a .drn file that has several.
  /// Used only where neither the model nor the members above say.
  std::optional<double> default_alpha{};
  std::optional<Sense> default_sense{};
  std::optional<std::string> default_start{};
  Warn warn{};
  /// Ends the reading of a file, or a wait for a program, by throwing Stopped.
  const StopSignal* stop = nullptr;
  std::vector<std::string> where{};  ///< COLUMN=VALUE: only such rows of a transition list count.
  /// A CSV file with the columns `state` and `probability`, in place of the model's start.
  std::optional<std::filesystem::path> start_from{};
  /// Each overrides the model's. A criterion or a discount rate also sets its α aside.
  std::optional<CriterionKind> criterion{};
  std::optional<bool> rates{};
  std::optional<double> discount_rate{};
  /// As `default_alpha`.
  std::optional<CriterionKind> default_criterion{};
  std::optional<double> default_discount_rate{};
  std::optional<std::size_t> default_horizon{};
  /// It overrides the model's criterion, and keeps its α.
  std::optional<std::size_t> horizon{};
  /// A label of a .drn file, or a state's name. The value is then the total until such a state is
  /// entered, which is +∞ if that may never happen.
  std::optional<std::string> goal{};
  /// As `goal`, for the chance of ever getting there. The model's own costs play no part.
  std::optional<std::string> reach{};
  std::optional<Interval> value_range{};  ///< As Problem::value_range.

  /// Whether the further columns of a file are meant as measures, and so get no warning.
  bool expects_measures = false;

  static constexpr std::tuple kUnpacked{
      &LoadOptions::alpha,         &LoadOptions::start,         &LoadOptions::sense,
      &LoadOptions::settings,      &LoadOptions::reward_model,  &LoadOptions::default_alpha,
      &LoadOptions::default_sense, &LoadOptions::default_start, &LoadOptions::warn,
      &LoadOptions::stop,          &LoadOptions::where,         &LoadOptions::start_from};
};

/// Reads an instance (.yaml) or a model file (.csv, .tsv, .mdp, .drn). Never starts a program.
std::unique_ptr<Model> load_model(const std::filesystem::path& path,
                                  const LoadOptions& options = {});

/// Starts a shell command that speaks the line protocol. It ends when the model is destroyed.
std::unique_ptr<Model> start_model_program(const std::string& command,
                                           const LoadOptions& options = {});

/// The model's built-in policy of this name, or else the one in this CSV file, or `anything`.
Policy load_policy(Model& model, const std::string& name_or_path, const Warn& warn = {});
Policy load_policy(Model& model, const std::string& name_or_path, const Warn& warn,
                   const StopSignal* stop);

/// Starts a shell command that answers for a policy. It ends with the last copy of the policy.
Policy start_policy_program(Model& model, const std::string& command, const Warn& warn = {},
                            const StopSignal* stop = nullptr);

}  // namespace localmdp
