#include "bench/sheet.hpp"

#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/errors.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "output/application.hpp"
#include "output/gnuplot.hpp"
#include "output/output_file.hpp"
#include "output/wording.hpp"

namespace localmdp::bench {
namespace {

struct Heading {
  const char* question;
  app::Cells columns;
};

Heading heading(Question question) {
  const app::Cells race{
      "model", "gap", "method", "states", "seconds", "peak MB", "time, localmdp = 1"};
  switch (question) {
    case Question::textbook:
      return {"How fast is it on textbook models?",
              {"instance", "hints", "states", "seconds", "peak MB"}};
    case Question::peers:
      return {
          "What if I truncate the model, and use another solver?",
          {"instance", "method", "states", "seconds to build", "to solve", "both, localmdp = 1"}};
    case Question::averages:
      return {
          "How fast is the long-run average?",
          {"model", "gap", "proven", "states", "seconds", "peak MB", "against", "time, that = 1"}};
    case Question::others:
      return {"What do the other questions cost?",
              {"model", "question", "states", "seconds", "against", "states, that = 1",
               "time, that = 1"}};
    case Question::python:
      return {"What does a model in Python cost?",
              {"model", "measured", "seconds", "against", "seconds", "ratio"}};
    case Question::events:
      return {"How fast is a model as events?",
              {"model", "measured", "ours", "against", "that", "ratio"}};
    case Question::sums:
      return {"How fast are a horizon and the total?",
              {"model", "measured", "ours", "against", "that", "ratio"}};
    case Question::speed:
      return {"How fast is it, against what else?", race};
    case Question::growth:
      return {"How does it grow?", {"model", "gap", "states", "seconds", "peak MB"}};
    case Question::losses:
      return {"Where does it lose?", race};
    case Question::stalls:
      return {"Does it stall?", {"model", "measured", "seconds", "against", "seconds", "ratio"}};
    case Question::reading:
      return {"How long does a file take to read?",
              {"format", "transitions", "seconds", "peak MB", "ns a transition"}};
    case Question::online:
      break;
  }
  return {"How fast is a step along a path?",
          {"start", "steps within the gap", "states a step", "median ms", "99th percentile ms",
           "memory, second half over first"}};
}

}  // namespace

std::string rounded(double value) {
  return value < 999.5 ? fmt::format("{:.3g}", value)
                       : grouped(static_cast<std::size_t>(std::round(value)));
}

void Sheet::add(Question question, app::Cells row) {
  app::print(fmt::format("{}", fmt::join(row, " | ")));
  rows_[question].push_back(std::move(row));
}

void Sheet::cross_check(const std::string& model, const std::string& method, Interval bounds) {
  for (const auto& [other, known] : bounds_) {
    if (other == model &&
        std::max(known.lower, bounds.lower) > std::min(known.upper, bounds.upper) + 1e-9) {
      throw Error(fmt::format("{} contradicts an earlier run on {}", method, model));
    }
  }
  bounds_.emplace_back(model, bounds);
}

void Sheet::plot(const std::string& label, const Measurement& measurement) {
  labels_.push_back(label);
  for (const auto& [seconds, gap] : measurement.gap_by_time) {
    if (std::isfinite(gap)) curves_ += csv_row(labels_.size(), seconds, gap);
  }
}

void Sheet::write(const std::filesystem::path& folder) const {
  OutputFiles files;
  std::ostream& page = files.open(folder / "bench.md");
  for (auto [question, rows] : rows_) {
    const auto [title, columns] = heading(question);
    rows.insert(rows.begin(), columns);
    page << "## " << title << "\n\n" << app::table(rows);
  }
  if (!labels_.empty()) {
    files.open(folder / "bench.svg") << draw(app::data_file("figures/bench.gp"), "svg",
                                             "series,seconds,gap\n" + curves_, labels_);
  }
  files.commit();
}

}  // namespace localmdp::bench
