// The answers of `measure`, `distribution` and `simulate`.
#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "output/phrases.hpp"
#include "output/wording.hpp"

namespace localmdp {
namespace {

Json named_json(const std::string& name, Interval bounds) {
  return {{"name", name}, {"lower", bounds.lower}, {"upper", bounds.upper}};
}

Report with_cost(Json json, const Model& model, const Result& result,
                 std::vector<std::string> lines, const std::string& sentence) {
  json["value"] = interval_json(result.bounds);
  Report own{with_run(std::move(json), model, result, sentence),
             heading(model, to_string(result.status), result), std::move(lines), sentence};
  return completed(with_infinity(std::move(own), model, result.bounds, "Its", true), model, result,
                   "its");
}

Json estimate_json(const Estimate& own) {
  return {{"mean", own.mean}, {"low", own.low}, {"high", own.high}};
}

/// With the digits that its interval earns.
std::string shown_estimate(const Estimate& own) {
  if (!std::isfinite(own.high - own.low))
    return std::isnan(own.mean) ? "unknown" : fmt::format("{:.3g}, with no interval", own.mean);
  const double half = own.high - own.mean;
  const double digits = half > 0 && own.mean != 0 ? 2 + std::floor(std::log10(std::abs(own.mean))) -
                                                        std::floor(std::log10(half))
                                                  : 6;
  return fmt::format("{:.{}g} ± {:.2g}", own.mean, static_cast<int>(std::clamp(digits, 2.0, 10.0)),
                     half);
}

}  // namespace

Report report(const Model& model, const Policy& policy, const Measurement& result,
              std::span<const Quotient> quotients) {
  Json json{{"measures", Json::array()}};
  std::vector<std::string> lines;
  for (const auto& [name, bounds] : result.measures) {
    json["measures"].push_back(named_json(name, bounds));
    lines.push_back(fmt::format("{}{}: {}", printable(name), unit_of(model), shown_bounds(bounds)));
  }
  for (const auto& [above, below] : quotients) {
    const Interval bounds = result.ratio(above, below);
    json["ratios"].push_back(named_json(fmt::format("{}/{}", above, below), bounds));
    lines.push_back(
        fmt::format("{} over {}: {}", printable(above), printable(below), shown_bounds(bounds)));
  }
  return with_cost(
      std::move(json), model, result, std::move(lines),
      fmt::format("The {} of {} {}.{}", noun_of(model), printable(policy_title(policy.name)),
                  lies_in(model, result.bounds), caveat(model, result.trusted, result.derived)));
}

Report report(const Model& model, const Policy& policy, const Distribution& result,
              std::span<const double> quantiles) {
  constexpr std::size_t kShown = 10;
  Json json{{"values", Json::array()}, {"rest", interval_json(result.rest)}};
  std::vector<std::string> lines;
  double widest = result.rest.width();
  for (const auto& [value, share, at_most] : result.values) {
    json["values"].push_back({{"value", value},
                              {"lower", share.lower},
                              {"upper", share.upper},
                              {"at_most", interval_json(at_most)}});
    widest = std::max(widest, share.width());
  }
  std::vector likeliest = result.values;
  std::ranges::stable_sort(likeliest, std::greater(),
                           [](const Distribution::Value& own) { return own.share.upper; });
  likeliest.resize(std::min(kShown, likeliest.size()));
  std::ranges::sort(likeliest, {}, &Distribution::Value::value);
  lines.reserve(likeliest.size());
  for (const Distribution::Value& own : likeliest)
    lines.push_back(fmt::format("{}: {}", own.value, shown_bounds(own.share)));
  if (result.values.size() > kShown)
    lines.push_back("and " + grouped(result.values.size() - kShown) + " rarer values");
  for (const double share : quantiles) {
    const Interval ends = result.quantile(share);
    json["quantiles"].push_back({{"share", share}, {"lower", ends.lower}, {"upper", ends.upper}});
    lines.push_back(fmt::format("the {} quantile: [{}, {}]", share, ends.lower, ends.upper));
  }
  return with_cost(
      std::move(json), model, result, std::move(lines),
      fmt::format("Under {}, the long-run shares of {} are each known to within {}. All other "
                  "values together have at most {}.{}",
                  printable(policy_title(policy.name)), counted(result.values.size(), "value"),
                  decimal_above(widest, 2), decimal_above(result.rest.upper, 2),
                  caveat(model, result.trusted, result.derived)));
}

Report report(const Model& model, const Policy& policy, const Simulation& result) {
  const std::string_view status = result.limit ? to_string(*result.limit) : "simulated";
  const std::string sentence = fmt::format(
      "In a simulation, which proves nothing, the {} of {} is {}{}, with 95 % confidence.",
      noun_of(model), printable(policy_title(policy.name)), shown_estimate(result.value),
      unit_of(model));
  Json json = estimate_json(result.value);
  json["measures"] = Json::array();
  std::vector<std::string> lines;
  for (const Estimate& own : result.measures) {
    json["measures"].emplace_back(Json{{"name", own.name}}).update(estimate_json(own));
    lines.push_back(
        fmt::format("{}{}: {}", printable(own.name), unit_of(model), shown_estimate(own)));
  }
  json.update({{"steps", result.steps},
               {"runs", result.runs},
               {"states", result.states},
               {"status", status},
               {"state", start_json(model)},
               {"sentence", sentence},
               {"seconds", result.seconds},
               {"criterion", to_string(model.problem().criterion)},
               {"warning", or_null(result.warning)},
               {"path", Json::array()}});
  for (const StateKey& state : result.path) json["path"].push_back(state_json(model, state));
  const std::string run = fmt::format("{}, {} in {}", status, counted(result.steps, "step"),
                                      counted(result.runs, "run"));
  return {std::move(json), heading(model, run, result.states, result.seconds), std::move(lines),
          result.warning ? sentence + "\n" + *result.warning : sentence};
}

void write_csv(std::ostream& out, const Measurement& result) {
  out << csv_row("measure", "lower", "upper");
  for (const auto& [name, bounds] : result.measures)
    out << csv_row(name, bounds.lower, bounds.upper);
}

void write_csv(std::ostream& out, const Distribution& result) {
  out << csv_row("value", "lower", "upper");
  for (const auto& [value, share, at_most] : result.values)
    out << csv_row(static_cast<double>(value), share.lower, share.upper);
}

}  // namespace localmdp
