// The solver against the baselines.
#include <sstream>

#include <fmt/format.h>

#include "bench/baselines.hpp"
#include "bench/race.hpp"
#include "bench/random_file.hpp"
#include "bench/sheet.hpp"
#include "localmdp/localmdp.hpp"
#include "localmdp/support/memory.hpp"
#include "output/application.hpp"

namespace localmdp::bench {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBytesForAllStates = 6'000'000'000;

Subject paper_instance(const fs::path& instances, double alpha = 0.7) {
  return {fmt::format("paper, α = {}", alpha), instances / "target-date.yaml", {.alpha = alpha}};
}

std::vector<Task> hsvi_on(const Subject& subject) {
  return subject.tasks(hsvi, {0.01, 0.5, 0.8, 0.95});
}
std::vector<Task> brtdp_on(const Subject& subject) {
  return subject.tasks(brtdp, {2.0, 5.0, 20.0, 100.0});
}

Task value_iteration_on(const Subject& subject) {
  return [&subject](const Options& options) { return value_iteration(*subject.model, options); };
}

Task one_state_a_round(const Subject& subject, EngineKind engine) {
  return [&subject, engine](Options options) {
    options.engine = engine;
    options.pricing = Pricing::single;
    return bound(*subject.model, Optimal{}, options);
  };
}

}  // namespace

void against_trials(Sheet& sheet, const fs::path& instances) {
  const Subject paper = paper_instance(instances);
  Race race(sheet, Question::speed, paper, 0.001);
  sheet.plot("localmdp", race.ours());
  sheet.plot("BRTDP", race.against("BRTDP", brtdp_on(paper)));
  sheet.plot("HSVI", race.against("HSVI", hsvi_on(paper)));
}

void against_clp(Sheet& sheet, const fs::path& instances) {
  const Subject paper = paper_instance(instances);
  Race race(sheet, Question::speed, paper, 0.05);
  for (const auto& [name, engine] : {std::pair("one state a round, native", EngineKind::native),
                                     std::pair("one state a round, CLP", EngineKind::clp)}) {
    sheet.plot(name, race.against(name, {one_state_a_round(paper, engine)}));
  }
}

void against_value_iteration(Sheet& sheet, const fs::path& instances) {
  if (memory_headroom() < kBytesForAllStates) {
    return app::warn("skipping value iteration, which needs 6 GB");
  }
  const Subject paper = paper_instance(instances);
  sheet.plot("value iteration", Race(sheet, Question::speed, paper, 0.01)
                                    .against("value iteration", {value_iteration_on(paper)}));
  const Subject slow = paper_instance(instances, 0.9);
  Race(sheet, Question::speed, slow, 0.05).against("value iteration", {value_iteration_on(slow)});
}

void growth_with_gap_and_alpha(Sheet& sheet, const fs::path& instances) {
  const Subject paper = paper_instance(instances);
  for (const double gap : {0.1, 0.005, 1e-4, 1e-6})
    add_growth(sheet, paper.name, gap, paper.ours());
  for (const double alpha : {0.8, 0.9, 0.95}) {
    const Subject slower = paper_instance(instances, alpha);
    add_growth(sheet, slower.name, 0.1, slower.ours());
  }
  const Subject hinted(paper.name + ", with hints", instances / "target-date.yaml",
                       {.settings = {"tight_outside_bounds=true", "merge_equivalent_states=true"}});
  for (const double gap : {0.05, 0.001}) add_growth(sheet, hinted.name, gap, hinted.ours());
  add_growth(sheet, paper.name + ", certified and verified", 0.005, [&](const Options& options) {
    std::ostringstream certificate;
    const Result result = certify(*paper.model, Optimal{}, options, certificate);
    if (const auto fault = verify(*paper.model, certificate.view()).fault) throw Error(*fault);
    return result;
  });
}

void other_shapes(Sheet& sheet, const fs::path& instances) {
  const Subject queue("queue, α = 0.99", instances / "queue.yaml");
  Race(sheet, Question::losses, queue, 0.001).against("BRTDP", brtdp_on(queue));
  const Subject stock("lost-sales", instances / "lost-sales.yaml");
  Race(sheet, Question::losses, stock, 0.01)
      .against("modified policy iteration", stock.tasks(modified_policy_iteration, {0, 3, 10, 30}));
  const RandomFile file(1'000'000, "csv");
  const Subject random("random file, α = 0.99", file.path(), {.alpha = 0.99});
  Race(sheet, Question::losses, random, 0.001)
      .against("modified policy iteration", random.tasks(modified_policy_iteration, {0, 3, 10}));
}

}  // namespace localmdp::bench
