#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "bench/measure.hpp"
#include "output/markdown.hpp"

namespace localmdp::bench {

/// What someone who chooses a solver asks. docs/benchmarks.md has a table for each.
enum class Question {
  textbook,
  peers,
  averages,
  speed,
  growth,
  losses,
  stalls,
  others,
  python,
  events,
  sums,
  reading,
  online
};

/// Collects the tables' rows, and prints them as they come.
class Sheet {
 public:
  void add(Question question, app::Cells row);

  /// Throws Error if the bounds contradict those of an earlier run on the same model.
  void cross_check(const std::string& model, const std::string& method, Interval bounds);
  void plot(const std::string& label, const Measurement& measurement);

  /// bench.md, and bench.svg if anything was plotted.
  void write(const std::filesystem::path& folder) const;

 private:
  std::map<Question, std::vector<app::Cells>> rows_;
  std::string curves_;
  std::vector<std::string> labels_;
  std::vector<std::pair<std::string, Interval>> bounds_;
};

/// To three digits, or in whole numbers from 1,000 on.
std::string rounded(double value);

// The groups of measurements. `instances` is the folder configs/instances.
void textbook_models(Sheet& sheet, const std::filesystem::path& instances);
void against_peers(Sheet& sheet, const std::filesystem::path& instances);
void long_run_averages(Sheet& sheet, const std::filesystem::path& instances);
void other_questions(Sheet& sheet, const std::filesystem::path& instances);
void models_in_python(Sheet& sheet, const std::filesystem::path& instances);
void models_as_events(Sheet& sheet, const std::filesystem::path& instances);
void horizons_and_totals(Sheet& sheet, const std::filesystem::path& instances);
void against_clp(Sheet& sheet, const std::filesystem::path& instances);
void against_value_iteration(Sheet& sheet, const std::filesystem::path& instances);
void against_trials(Sheet& sheet, const std::filesystem::path& instances);
void growth_with_gap_and_alpha(Sheet& sheet, const std::filesystem::path& instances);
void other_shapes(Sheet& sheet, const std::filesystem::path& instances);
void looking_for_stalls(Sheet& sheet, const std::filesystem::path& instances);
void reading_files(Sheet& sheet, const std::filesystem::path& instances);
void online_use(Sheet& sheet, const std::filesystem::path& instances);

}  // namespace localmdp::bench
