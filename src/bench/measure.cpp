#include "bench/measure.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <memory>

#include "localmdp/support/errors.hpp"
#include "output/application.hpp"

namespace localmdp::bench {
namespace {

constexpr std::size_t kMostRuns = 15;
constexpr double kSecondsForRepeats = 6;

/// In memory that the child shares with its parent, so it must point to no other.
struct Findings {
  Result result;
  std::size_t points = 0;
  std::array<std::pair<double, double>, 2000> gap_by_time;
};

[[noreturn]] void run_child(const Task& task, Options options, Findings& findings) {
  _exit(app::guarded("bench", [&] {
    const StopSignal clock;
    double next_time = 0;
    const auto note = [&](Interval bounds) {
      findings.gap_by_time.at(findings.points++) = {clock.seconds(), relative_gap(bounds)};
      next_time = 1.03 * clock.seconds();
    };
    options.on_progress = [&](const Progress& progress) {
      if (clock.seconds() > next_time) note(progress.bounds);
    };
    const Result result = task(options);
    findings.result = {result.bounds, result.states, result.status, clock.seconds()};
    note(findings.result.bounds);
    return app::exit_code(findings.result.status);
  }));
}

Measurement run_once(const Task& task, const Options& options) {
  void* shared =
      mmap(nullptr, sizeof(Findings), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) throw std::bad_alloc();
  const auto unmap = [](Findings* memory) { munmap(memory, sizeof(Findings)); };
  const std::unique_ptr<Findings, decltype(unmap)> findings(new (shared) Findings, unmap);
  const pid_t pid = fork();
  if (pid == 0) run_child(task, options, *findings);
  int status = 0;
  rusage usage{};
  if (pid < 0 || wait4(pid, &status, 0, &usage) < 0 || status != 0)
    throw Error("a measured run failed");
  return {findings->result,
          static_cast<double>(usage.ru_maxrss) * 1024e-6,
          {findings->gap_by_time.begin(), findings->gap_by_time.begin() + findings->points}};
}

bool sooner(const Measurement& a, const Measurement& b) {
  return a.result.seconds < b.result.seconds;
}

}  // namespace

Measurement measure(const Task& task, const Options& options) {
  const StopSignal repeats(kSecondsForRepeats);
  std::vector<Measurement> runs;
  while (runs.size() < kMostRuns && !repeats.timed_out()) runs.push_back(run_once(task, options));
  return *std::min_element(runs.begin(), runs.end(), sooner);
}

std::vector<Measurement> measure_in_turns(const std::vector<Task>& tasks, const Options& options,
                                          int rounds) {
  std::vector<Measurement> best(tasks.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      Measurement run = run_once(tasks[k], options);
      if (round == 0 || sooner(run, best[k])) best[k] = std::move(run);
    }
  }
  return best;
}

Measurement fastest(const std::vector<Task>& tasks, const Options& options) {
  std::vector<Measurement> all;
  all.reserve(tasks.size());
  for (const Task& task : tasks) all.push_back(measure(task, options));
  return *std::min_element(all.begin(), all.end(), sooner);
}

}  // namespace localmdp::bench
