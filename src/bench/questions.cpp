// The other questions, each against the simpler one that it builds on.
#include "bench/baselines.hpp"
#include "bench/race.hpp"
#include "bench/random_file.hpp"
#include "localmdp/localmdp.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 6> kRules{
    {{"criss-cross", "exit-first"},
     {"criss-cross-heavy", "exit-first"},
     {"four-queues", "exit-first"},
     {"four-queues-0.995", "exit-first"},
     {"eight-machines", "worst-from-2"},
     {"lost-sales", "base-stock-27"}}};

struct NamedTask {
  std::string name;
  Task task;
};

void add_pair(Sheet& sheet, const std::string& model, const NamedTask& asked,
              const NamedTask& simpler, int rounds = 3) {
  const std::vector<Measurement> runs = measure_in_turns({asked.task, simpler.task}, {}, rounds);
  const Result& own = runs[0].result;
  const Result& other = runs[1].result;
  sheet.add(Question::others,
            {model, asked.name, grouped(own.states), rounded(own.seconds), simpler.name,
             rounded(static_cast<double>(own.states) / static_cast<double>(other.states)),
             rounded(own.seconds / other.seconds)});
}

/// For a question whose answer has no one pair of bounds.
template <class Ask>
Task effort_of(Ask ask) {
  return [ask](const Options& options) {
    const auto answer = ask(options);
    return Result{{}, answer.states, answer.status};
  };
}

}  // namespace

void other_questions(Sheet& sheet, const std::filesystem::path& instances) {
  const Subject busy("four-queues at [2,2,2,2]", instances / "four-queues.yaml",
                     {.start = "[2,2,2,2]"});
  add_pair(sheet, busy.name, {"`decide --once`", effort_of([&](const Options& to) {
                                return decide_once(*busy.model, to);
                              })},
           {"`bound`", busy.ours()});
  add_pair(sheet, busy.name,
           {"`decide`", effort_of([&](const Options& to) { return decide(*busy.model, to); })},
           {"`bound`", busy.ours()});
  for (const auto& [name, rule] : kRules) {
    const auto file = instances / (std::string(name) + ".yaml");
    const Subject given(name, file, {});
    add_pair(sheet, name,
             {"`solve`", effort_of([&](const Options& to) { return solve(*given.model, to); })},
             {"`bound`", given.ours()});
    const auto model = load_model(file);
    const Policy policy = load_policy(*model, rule);
    add_pair(
        sheet, "",
        {"`improve`", effort_of([&](const Options& to) { return improve(*model, policy, to); })},
        {"`compare`", effort_of([&](const Options& to) { return compare(*model, policy, to); })});
  }
  const RandomFile file(1'000'000, "csv");
  const Subject random("random file", file.path(), {.alpha = 0.99});
  const auto whole_space = random.tasks(modified_policy_iteration, {3});
  add_pair(
      sheet, random.name,
      {"`solve --all`", effort_of([&](const Options& to) { return solve_all(*random.model, to); })},
      {"modified policy iteration", whole_space.front()}, 9);
}

}  // namespace localmdp::bench
