// What it costs to have the model in Python.
#include <unistd.h>

#include <ctime>
#include <filesystem>

#include <fmt/format.h>

#include "bench/script.hpp"
#include "bench/sheet.hpp"
#include "localmdp/localmdp.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp::bench {
namespace {

/// This process's own, on all its threads, and without the program's.
double processor_seconds_to_bound(const std::string& command) {
  const std::clock_t before = std::clock();
  bound(*start_model_program(command));
  return static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC;
}

app::Cells versus(app::Cells row) {
  const double own = std::stod(row.at(2));
  const double other = std::stod(row.at(4));
  return {row[0], row[1], rounded(own), row[3], rounded(other), rounded(own / other)};
}

}  // namespace

void models_in_python(Sheet& sheet, const std::filesystem::path& /*instances*/) {
  const auto lines =
      std::filesystem::temp_directory_path() / fmt::format("localmdp-lines-{}", getpid());
  for (const std::string name : {"lost-sales", "four-queues"}) {
    const std::string command = script_command("pipe.py", {"serve", name});
    processor_seconds_to_bound(command + " | tee " + shell_word(lines));
    const std::string loading = rows_from(script_command("pipe.py", {"loads", lines})).at(0).at(0);
    std::filesystem::remove(lines);
    double ours = kInfinity;
    for (int run = 0; run < 3; ++run) ours = std::min(ours, processor_seconds_to_bound(command));
    sheet.add(Question::python,
              versus({name + ", as a program", "our processor time, solving included",
                      std::to_string(ours), "`json.loads` on its lines", loading}));
  }
  for (const app::Cells& row : rows_from(script_command("package.py", {})))
    sheet.add(Question::python, versus(row));
}

void models_as_events(Sheet& sheet, const std::filesystem::path& instances) {
  for (const app::Cells& row : rows_from(script_command("events.py", {instances})))
    sheet.add(Question::events, versus(row));
}

void horizons_and_totals(Sheet& sheet, const std::filesystem::path& /*instances*/) {
  for (const app::Cells& row : rows_from(script_command("sums.py", {})))
    sheet.add(Question::sums, versus(row));
}

}  // namespace localmdp::bench
