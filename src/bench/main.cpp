// bench INSTANCES OUT [GROUP]: measures speed and memory, and writes OUT/bench.md and bench.svg.
#include "bench/sheet.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/application.hpp"

int main(int count, char** words) {
  using namespace localmdp;
  using namespace localmdp::bench;
  return app::guarded("bench", [&] {
    // The last two run in this process, and would add to the memory of any after them.
    const std::vector<std::pair<std::string, void (*)(Sheet&, const std::filesystem::path&)>>
        groups{{"textbook", textbook_models},
               {"peers", against_peers},
               {"questions", other_questions},
               {"trials", against_trials},
               {"clp", against_clp},
               {"whole", against_value_iteration},
               {"scale", growth_with_gap_and_alpha},
               {"stalls", looking_for_stalls},
               {"files", reading_files},
               {"shapes", other_shapes},
               {"average", long_run_averages},
               {"events", models_as_events},
               {"sums", horizons_and_totals},
               {"online", online_use},
               {"python", models_in_python}};
    const std::string usage = "usage: bench INSTANCES OUT [GROUP]";
    if (count == 2 && std::string_view(words[1]) == "--help")
      return app::print(usage) ? app::kDone : app::kBadInput;
    if (count < 3 || count > 4) throw Error(usage);
    std::filesystem::create_directories(words[2]);
    Sheet sheet;
    std::vector<std::string> skipped;
    for (const auto& [name, measure_group] : groups) {
      if (count == 4 && name != words[3]) {
        skipped.push_back(name);
      } else {
        measure_group(sheet, words[1]);
      }
    }
    if (skipped.size() == groups.size())
      throw Error("unknown group " + quote(words[3]) + suggest(words[3], skipped));
    sheet.write(words[2]);
    return app::kDone;
  });
}
