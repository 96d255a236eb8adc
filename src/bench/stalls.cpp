// Models on which a local method may creep, each against what it should be no slower than.
#include <fmt/format.h>

#include "bench/baselines.hpp"
#include "bench/race.hpp"
#include "bench/script.hpp"
#include "bench/stall_models.hpp"
#include "localmdp/localmdp.hpp"
#include "output/application.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

constexpr Gap kStallGap{1e-4};

void add_ratio(Sheet& sheet, const std::string& model, const std::string& measured, double own,
               const std::string& against, double other) {
  sheet.add(Question::stalls,
            {model, measured, rounded(own), against, rounded(other), rounded(own / other)});
}

/// The worst of all sizes, values of α and hints.
template <class Family>
void worst_against_policy_iteration(Sheet& sheet, const std::string& family) {
  std::string worst;
  std::pair<double, double> seconds{0, 1};
  std::uint64_t seed = 0;
  for (const int states : {1000, 10'000, 100'000}) {
    for (const double loss : {0.1, 1e-3, 1e-6, 1e-9}) {
      ++seed;
      for (const bool hints : {false, true}) {
        Family model({states, 1 - loss, hints, seed});
        const std::vector<Measurement> runs =
            measure_in_turns({[&](const Options& to) { return bound(model, Optimal{}, to); },
                              [&](const Options& to) { return policy_iteration(model, to); }},
                             {kStallGap}, states < 100'000 ? 3 : 1);
        const double own = runs[0].result.seconds;
        const double other = runs[1].result.seconds;
        const std::string name =
            fmt::format("{} states, α = 1 − {:g}, {}", grouped(static_cast<std::size_t>(states)),
                        loss, hints ? "hints" : "no hints");
        app::print(fmt::format("  {}, {}: {:.3g} s against {:.3g} s", family, name, own, other));
        if (own / other <= seconds.first / seconds.second) continue;
        worst = name;
        seconds = {own, other};
      }
    }
  }
  add_ratio(sheet, family + ", the worst: " + worst, "`bound`", seconds.first, "policy iteration",
            seconds.second);
}

}  // namespace

void looking_for_stalls(Sheet& sheet, const std::filesystem::path& instances) {
  worst_against_policy_iteration<RandomQueue>(sheet, "random queues");
  worst_against_policy_iteration<RandomGrid>(sheet, "random grids");
  worst_against_policy_iteration<RandomLayers>(sheet, "random layers");
  for (const app::Cells& row : rows_from(script_command("stalls.py", {})))
    add_ratio(sheet, row.at(0), row.at(1), std::stod(row.at(2)), row.at(3), std::stod(row.at(4)));
  const Subject network("four-queues-0.995", instances / "four-queues-0.995.yaml");
  for (const double gap : {0.015, 0.0105, 0.01, 0.0099, 0.008})
    add_growth(sheet, network.name, gap, network.ours());
  const Subject stock("lost-sales, lead time 6, α = 0.999999", instances / "lost-sales.yaml",
                      {.settings = {"alpha=0.999999", "lead_time=6", "lost_sale_cost=4",
                                    "max_order=7", "max_position=40", "demand.at_most=28"}});
  add_growth(sheet, stock.name, 1e-4, stock.ours());
}

}  // namespace localmdp::bench
