// The long-run average: locally on infinite and huge models, and on finite ones that are explored
// whole.
#include <fmt/format.h>

#include "bench/race.hpp"
#include "bench/random_file.hpp"
#include "bench/script.hpp"
#include "localmdp/localmdp.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

void add_average(Sheet& sheet, const std::string& model, double gap, const Measurement& ours,
                 const std::string& against = "", double seconds = 0) {
  const auto [bounds, states, status, own] = ours.result;
  sheet.add(Question::averages, {model, fmt::format("{:g} %", 100 * gap),
                                 fmt::format("[{}, {}]", decimal_below(bounds.lower, 7),
                                             decimal_above(bounds.upper, 7)),
                                 grouped(states), rounded(own), rounded(ours.megabytes), against,
                                 against.empty() ? "" : rounded(own / seconds)});
}

Measurement measure_average(const std::filesystem::path& file, double gap,
                            std::vector<std::string> settings = {}) {
  return measure(
      Subject("", file, {.settings = std::move(settings), .criterion = CriterionKind::average})
          .ours(),
      {{gap}});
}

void against_discounting(Sheet& sheet, const std::string& name, const std::filesystem::path& file) {
  const Subject average(name, file, {.criterion = CriterionKind::average});
  const Subject discounted(name, file, {.alpha = 0.99});
  const std::vector<Measurement> both =
      measure_in_turns({average.ours(), discounted.ours()}, {{1e-4}}, 5);
  add_average(sheet, name, 1e-4, both[0], "itself at α = 0.99", both[1].result.seconds);
}

}  // namespace

void long_run_averages(Sheet& sheet, const std::filesystem::path& instances) {
  for (const double arrival : {0.3, 0.6, 0.9}) {
    for (const double service : {1.5, 1.0}) {
      const double gap = arrival < 0.9 ? 1e-3 : 1e-2;
      add_average(sheet, fmt::format("criss-cross, arrivals at {}, B at {}", arrival, service), gap,
                  measure_average(instances / "criss-cross-rates.yaml", gap,
                                  {fmt::format("classes.0.arrival={}", arrival),
                                   fmt::format("classes.2.arrival={}", arrival),
                                   fmt::format("classes.1.service={}", service)}));
    }
  }
  for (const double gap : {1e-3, 1e-4})
    add_average(sheet, "eight-machines", gap,
                measure_average(instances / "eight-machines.yaml", gap));
  for (const std::string penalty : {"4", "39"}) {
    const Measurement ours = measure_average(instances / "zipkin.yaml", 1e-4,
                                             {"lead_time=6", "lost_sale_cost=" + penalty});
    const app::Cells other = rows_from(script_command("dense_solver.py", {"6", penalty})).at(0);
    const std::string name = "lost sales, lead time 6, penalty " + penalty;
    sheet.cross_check(name, "localmdp", ours.result.bounds);
    sheet.cross_check(name, "NumPy", {std::stod(other.at(0)), std::stod(other.at(1))});
    add_average(sheet, name, 1e-4, ours, "NumPy, tuned for this model", std::stod(other.at(2)));
  }
  against_discounting(sheet, "lost-sales", instances / "lost-sales.yaml");
  against_discounting(sheet, "random file", RandomFile(1'000'000, "csv").path());
}

}  // namespace localmdp::bench
