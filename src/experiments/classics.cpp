// classics OUT.md CONFIG...: proven intervals beside the published tables of configs/classics.
#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/analysis/bound.hpp"
#include "localmdp/io/config.hpp"
#include "localmdp/io/instance.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/text/number.hpp"
#include "output/application.hpp"
#include "output/markdown.hpp"
#include "output/output_file.hpp"
#include "output/wording.hpp"

namespace localmdp::app {
namespace {

/// The numbers that round to a published figure.
Interval meant_by(const ConfigNode& figure) {
  const std::size_t point = figure.text().find('.');
  const auto decimals =
      static_cast<double>(point == std::string::npos ? 0 : figure.text().size() - point - 1);
  const double half = std::pow(10, -decimals) / 2;
  return {figure.number() - half, figure.number() + half};
}

std::string verdict_on(Interval proven, Interval meant) {
  if (proven.upper < meant.lower) return "MISMATCH: the figure is too high";
  if (proven.lower > meant.upper) return "MISMATCH: the figure is too low";
  return meant.contains(proven.lower) && meant.contains(proven.upper) ? "confirmed" : "consistent";
}

/// With so many digits that what is printed earns the same verdict.
std::string shown_against(Interval proven, Interval meant) {
  constexpr int kMostDigits = 15;
  for (int digits = 3;; ++digits) {
    const auto [lower, upper] = rounded_ends(proven, digits);
    const Interval shown{parse_number(lower).value_or(proven.lower),
                         parse_number(upper).value_or(proven.upper)};
    if (digits == kMostDigits || verdict_on(shown, meant) == verdict_on(proven, meant))
      return fmt::format("[{}, {}]", lower, upper);
  }
}

/// Goes through the built-in policies whose names start so, until one is proven worse than the best
/// before it. Their cost must be convex in that order. Returns the best one's name too.
std::pair<Result, std::string> best_policy(Model& model, const ConfigNode& prefix,
                                           const Options& options) {
  std::optional<Result> best;
  std::string name;
  for (const Policy& policy : model.policies()) {
    if (!policy.name.starts_with(prefix.text())) continue;
    Result own = bound(model, policy, options);
    if (best && own.bounds.lower > best->bounds.upper) break;
    own.bounds.lower = std::min(own.bounds.lower, best.value_or(own).bounds.lower);
    if (best && best->bounds.upper <= own.bounds.upper) {
      best->bounds.lower = own.bounds.lower;
    } else {
      best = own;
      name = policy.name;
    }
  }
  if (!best) prefix.fail("the model has no policy whose name starts so");
  return {*best, name};
}

Query query_of(const ConfigNode& row, Model& model) {
  const ConfigNode* name = row.find("policy");
  if (name == nullptr) return Optimal{};
  for (const Policy& policy : model.policies()) {
    if (policy.name == name->text()) return policy;
  }
  name->fail("the model has no such policy");
}

Cells run_case(const std::filesystem::path& path, const ConfigNode& row, const ConfigNode& column,
               const ConfigNode& figure, double gap) {
  std::vector<std::string> settings;
  for (const ConfigNode* part : {&row, &column}) {
    for (const ConfigNode& setting : part->at("set").items())
      settings.push_back("instance." + setting.text());
  }
  const auto model =
      build_instance(load_config(path, settings).root.at("instance"), {.warn = warn});
  const ConfigNode* family = row.find("best_of");
  const Options options{.gap = {.relative = gap}};
  const auto [result, policy] =
      family != nullptr ? best_policy(*model, *family, options)
                        : std::pair(bound(*model, query_of(row, *model), options), std::string());
  const bool is_new = figure.text() == "new";
  std::string verdict = is_new ? "new" : verdict_on(result.bounds, meant_by(figure));
  if (result.status == Status::infinite && is_new) verdict = "proven unstable";
  if (!is_complete(result.status)) verdict += fmt::format(" ({})", to_string(result.status));
  return {plain(row.at("name").text() + (policy.empty() ? "" : " (" + policy + ")")),
          plain(column.at("name").text()),
          is_new ? to_string(result.bounds) : shown_against(result.bounds, meant_by(figure)),
          is_new ? "" : plain(figure.text()),
          verdict,
          grouped(result.states)};
}

std::string run_table(const std::filesystem::path& path) {
  const ConfigNode config = load_config(path).root;
  config.allow_keys({"title", "instance", "gap", "columns", "rows"});
  const std::vector<ConfigNode>& columns = config.at("columns").items();
  for (const ConfigNode& column : columns) column.allow_keys({"name", "set"});
  std::vector<Cells> lines{{"case", "", "proven", "published", "verdict", "states"}};
  print(config.at("title").text());
  for (const ConfigNode& row : config.at("rows").items()) {
    row.allow_keys({"name", "set", "gap", "policy", "best_of", "published"});
    const std::vector<ConfigNode>& figures = row.at("published").items();
    if (figures.size() > columns.size())
      row.at("published").fail("there are more figures than columns");
    const ConfigNode& gap = (row.find("gap") != nullptr ? row : config).at("gap");
    if (gap.number() < 0) gap.fail("must not be negative");
    for (std::size_t k = 0; k < figures.size(); ++k) {
      const Cells& line =
          lines.emplace_back(run_case(path, row, columns[k], figures[k], gap.number()));
      print(fmt::format("  {:<58} {:<16} {:<28} {:>7}  {}", line[0], line[1], line[2], line[3],
                        line[4]));
    }
  }
  return fmt::format("\n## {}\n\n{}", plain(config.at("title").text()), table(lines));
}

constexpr std::string_view kOpening = R"(# Published tables, beside proven bounds

A figure is *confirmed* if every number in the proven interval rounds to it, and *consistent* if some
do. A *mismatch* is proven: none does. `make classics` writes this page.
)";

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp;
  return app::guarded("classics", [&] {
    const std::string usage = "usage: classics OUT.md CONFIG.yaml...";
    if (count == 2 && std::string_view(words[1]) == "--help")
      return app::print(usage) ? app::kDone : app::kBadInput;
    if (count < 3 || !std::string_view(words[1]).ends_with(".md")) throw Error(usage);
    OutputFiles files;
    std::ostream& page = files.open(words[1]) << app::kOpening;
    for (int k = 2; k < count; ++k) page << app::run_table(words[k]);
    files.commit();
    return app::kDone;
  });
}
