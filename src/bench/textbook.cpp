// The textbook models at α near 1: localmdp alone, and against solvers from PyPI.
#include <fmt/format.h>

#include "bench/race.hpp"
#include "bench/script.hpp"
#include "localmdp/localmdp.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

constexpr std::array kTextbook{"criss-cross",       "criss-cross-heavy", "four-queues",
                               "four-queues-0.995", "eight-machines",    "lost-sales"};

}  // namespace

void textbook_models(Sheet& sheet, const std::filesystem::path& instances) {
  for (const std::string name : kTextbook) {
    for (const bool hints : {true, false}) {
      const Subject subject(name, instances / (name + ".yaml"),
                            {.settings = {fmt::format("hints={}", hints)}});
      const Measurement measured = measure(subject.ours(), {});
      sheet.cross_check(name, "localmdp", measured.result.bounds);
      sheet.add(Question::textbook,
                {hints ? name : "", hints ? "yes" : "no", grouped(measured.result.states),
                 rounded(measured.result.seconds), rounded(measured.megabytes)});
    }
  }
}

void against_peers(Sheet& sheet, const std::filesystem::path& instances) {
  for (const std::string name : kTextbook) {
    const Subject subject(name, instances / (name + ".yaml"));
    const Result ours = measure(subject.ours(), {}).result;
    sheet.add(Question::peers,
              {name, "localmdp", grouped(ours.states), "", rounded(ours.seconds), "1"});
    const Interval value = measure_in_turns({subject.ours()}, {{2e-4}}, 1).front().result.bounds;
    for (const app::Cells& row : rows_from(script_command(
             "peers.py",
             {instances / (name + ".yaml"), fmt::format("{}", value.lower + value.width() / 2)}))) {
      if (row.size() == 1) {
        sheet.add(Question::peers, {"", row[0], "", "", "", ""});
        continue;
      }
      const double building = std::stod(row.at(2));
      const double solving = std::stod(row.at(3));
      sheet.add(Question::peers, {"", row[0], grouped(std::stoul(row[1])), rounded(building),
                                  rounded(solving), rounded((building + solving) / ours.seconds)});
    }
  }
}

}  // namespace localmdp::bench
