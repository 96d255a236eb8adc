// The tables and figures of the report.
#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "experiments/report/results.hpp"
#include "localmdp/support/outward.hpp"
#include "output/markdown.hpp"
#include "output/wording.hpp"

namespace localmdp::app {
namespace {

std::string cell(const Json& number) {
  if (number.is_null()) return "–";
  return number.is_number_unsigned() ? grouped(number) : fmt::format("{}", number.get<double>());
}

std::string limits(const Json& summary) {
  std::string text;
  for (const Json& message : summary.at("limits"))
    text += "**At a limit:** " + plain(message.get<std::string>()) + "\n\n";
  return text;
}

std::string heading(const Results& results, const std::string& experiment, std::string_view title) {
  std::string text = fmt::format("## {}\n\n", title);
  if (const auto changes = results.changes(experiment); !changes.empty()) {
    text += "Not compared with the paper, because the config has " +
            plain(fmt::format("{}", fmt::join(changes, "; "))) + ".\n\n";
  }
  return text + limits(results[experiment]);
}

/// A table that runs across the page, as the paper's do.
class WideTable {
 public:
  WideTable(const Results& results, std::string experiment)
      : results_(results), experiment_(std::move(experiment)) {}

  WideTable& ours(std::string title, const char* key) {
    Cells& cells = rows_.emplace_back(Cells{std::move(title)});
    for (const Json& row : results_[experiment_].at("rows")) cells.push_back(cell(row.at(key)));
    return *this;
  }

  WideTable& paper(std::string title, const std::string& key) {
    if (!results_.comparable(experiment_)) return *this;
    Cells& cells = rows_.emplace_back(Cells{std::move(title)});
    for (const double count : results_.published(experiment_ + "." + key))
      cells.push_back(grouped(static_cast<std::size_t>(count)));
    cells.resize(rows_.front().size(), "–");
    return *this;
  }

  std::string text() const { return table(rows_); }

 private:
  const Results& results_;
  std::string experiment_;
  std::vector<Cells> rows_;
};

std::string table1(const Results& results) {
  std::vector<Cells> bounds{{"H", "column generation", "the whole neighborhood"}};
  for (const Json& row : results["table1"].at("rows")) {
    const Json& whole = row.at("whole");
    bounds.push_back({cell(row.at("H")), to_string(interval_in(row.at("result"))),
                      whole.at("lower").is_null() ? "too large" : to_string(interval_in(whole))});
  }
  return heading(results, "table1", "Table 1: the H-neighborhood against column generation") +
         "ε is Theorem 1's absolute guarantee, rounded up. Column generation (CG) is shown for "
         "both readings of it as a "
         "target: relative, (upper − lower)/lower, and absolute.\n\n" +
         WideTable(results, "table1")
             .ours("H", "H")
             .ours("ε", "epsilon")
             .ours("neighborhood", "neighborhood")
             .ours("CG, relative gap", "relative")
             .paper("CG, paper", "generated")
             .ours("%", "percent")
             .ours("CG, absolute gap", "absolute")
             .text() +
         "The bounds on J\\*(i0):\n\n" + table(bounds);
}

std::string table2(const Results& results) {
  const Json& verified = results["table2"].at("verified");
  return heading(results, "table2", "Table 2: states by layer") +
         WideTable(results, "table2")
             .ours("layer", "layer")
             .ours("total", "total")
             .ours("used", "used")
             .paper("used, paper", "used")
             .ours("%", "percent")
             .text() +
         fmt::format(
             "These {} give J\\*(i0) in {}. The certificate checker verified that in exact "
             "arithmetic.\n\n",
             counted(verified.at("states"), "state"), to_string(interval_in(verified)));
}

std::string figure1(const Results& results) {
  const Json& summary = results["figure1"];
  std::vector<Cells> rows{
      {"value", "at the gap", "states", "at the end of the thin line", "states"}};
  for (const std::string kind : {"optimal", "policy", "control"}) {
    const Json& first = summary.at(kind).at("verified");
    const Json& last = summary.at(kind).at("verified_last");
    rows.push_back({kind == "optimal"
                        ? kind
                        : kind + " " + plain(summary.at(kind + "_name").get<std::string>()),
                    to_string(interval_in(first)), cell(first.at("states")),
                    to_string(interval_in(last)), cell(last.at("states"))});
  }
  return heading(results, "figure1", "Figure 1: the optimum, a policy and its control") +
         "![Bounds against states, for the optimum, a policy and a control](figure1.svg)\n\n" +
         table(rows) +
         "The certificate checker verified all six pairs of bounds in exact arithmetic.\n\n";
}

std::string figure2(const Results& results) {
  std::vector<Cells> rows{{"run", "states", "bounds on J\\*(i0)"}};
  for (const Json& run : results["figure2"].at("runs")) {
    rows.push_back({plain(run.at("name").get<std::string>()), cell(run.at("result").at("states")),
                    to_string(interval_in(run.at("result")))});
  }
  return heading(results, "figure2", "Figure 2: fixed policy diving") +
         "![Bounds against states, with and without diving](figure2.svg)\n\n" + table(rows);
}

std::string figure3(const Results& results) {
  const Json& summary = results["figure3"];
  std::string text =
      heading(results, "figure3", "Figure 3: warm starts along a path") +
      "![States added at each step, and in total](figure3.svg)\n\n" +
      fmt::format("The path of seed {} takes {}, {:.0f} % of them in its first five steps.",
                  summary.at("seed").dump(), counted(summary.at("total"), "state"),
                  100 * summary.at("share").get<double>());
  std::vector<double> shares = summary.at("shares");
  if (shares.empty()) return text + "\n\n";
  std::sort(shares.begin(), shares.end());
  const double plotted = summary.at("share");
  const auto [first_equal, first_higher] = std::equal_range(shares.begin(), shares.end(), plotted);
  return text + fmt::format(
                    " Over seeds 1 to {}, under the same rule, that share is {:.0f} % to {:.0f} %, "
                    "with a median of {:.0f} %. Of those paths, {} have a lower share than the "
                    "plotted one, and {} a higher one{}.\n\n",
                    shares.size(), 100 * shares.front(), 100 * shares.back(),
                    50 * (shares[shares.size() / 2] + shares[(shares.size() - 1) / 2]),
                    first_equal - shares.begin(), shares.end() - first_higher,
                    shares.size() > 2 && (plotted <= shares.front() || plotted >= shares.back())
                        ? ": it is an extreme case, not a typical one"
                        : "");
}

}  // namespace

std::string replication_sections(const Results& results) {
  return table1(results) + table2(results) + figure1(results) + figure2(results) + figure3(results);
}

std::string beyond_section(const Results& results) {
  const Json& summary = results["beyond"];
  const auto target = [&](const char* key) {
    return "gap " + plain(summary.at("config").at(key).get<std::string>());
  };
  const auto states = [](const Json& method, const char* key) {
    if (!method.contains(key)) return std::string("–");
    const Json& result = method.at(key);
    return (result.at("status") == "gap-reached" ? "" : "stopped at ") + cell(result.at("states"));
  };
  std::vector<Cells> methods{{"method", "states for " + target("gap"), "table entries",
                              "states for " + target("final_gap"), "table entries"}};
  for (const Json& method : summary.at("methods")) {
    methods.push_back({method.at("name"), states(method, "first"), cell(method.at("first_work")),
                       states(method, "final"), cell(method.value("final_work", Json()))});
  }
  std::vector<Cells> paths{
      {"path", "steps", "within " + target("path_gap"), "states generated", "most held"}};
  for (const Json& path : summary.at("paths")) {
    paths.push_back({path.at("removal") ? "with removal" : "every state kept",
                     cell(path.at("steps")), cell(path.at("within_gap")),
                     cell(path.at("generated")), cell(path.at("most_held"))});
  }
  return "## Past the paper\n\nNothing here is part of the replication.\n\n" + limits(summary) +
         "A model may merge equivalent states, and bound the states outside the region itself. "
         "Table entries are what the "
         "model computes to do so.\n\n![Gap against states, for each "
         "improvement](beyond-gap.svg)\n\n" +
         table(methods) + "On a long path, the states that matter least can be dropped.\n\n" +
         "![States held along a path, with and without removal](beyond-path.svg)\n\n" +
         table(paths);
}

}  // namespace localmdp::app
