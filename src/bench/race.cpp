#include "bench/race.hpp"

#include <fmt/format.h>

#include "localmdp/analysis/bound.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

std::string in_percent(double gap) { return fmt::format("{:g} %", 100 * gap); }

}  // namespace

Task Subject::ours() const {
  return [this](const Options& options) { return bound(*model, Optimal{}, options); };
}

Race::Race(Sheet& sheet, Question question, const Subject& subject, double gap)
    : sheet_(sheet),
      question_(question),
      model_(subject.name),
      gap_(gap),
      ours_(measure(subject.ours(), {{gap}})) {
  add_row("localmdp", ours_);
}

Measurement Race::against(const std::string& method, const std::vector<Task>& tasks) {
  Measurement best = fastest(tasks, {{gap_}});
  add_row(method, best);
  return best;
}

void Race::add_row(const std::string& method, const Measurement& measurement) {
  const Result& result = measurement.result;
  sheet_.cross_check(model_, method, result.bounds);
  const bool first = &measurement == &ours_;
  sheet_.add(question_,
             {first ? model_ : "", first ? in_percent(gap_) : "", method, grouped(result.states),
              rounded(result.seconds), rounded(measurement.megabytes),
              rounded(result.seconds / ours_.result.seconds)});
}

void add_growth(Sheet& sheet, const std::string& model, double gap, const Task& task) {
  const Measurement measured = measure(task, {{gap}});
  sheet.cross_check(model, "localmdp", measured.result.bounds);
  sheet.add(Question::growth, {model, in_percent(gap), grouped(measured.result.states),
                               rounded(measured.result.seconds), rounded(measured.megabytes)});
}

}  // namespace localmdp::bench
