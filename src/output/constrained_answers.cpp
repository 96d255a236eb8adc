// The answers of the questions that have limits on measures.
#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/phrases.hpp"
#include "output/wording.hpp"

namespace localmdp {
namespace {

void add_constraints(Report& report, std::span<const ConstraintBounds> constraints) {
  report.json["constraints"] = Json::array();
  for (const ConstraintBounds& own : constraints) {
    const auto& [name, limit, is_upper, bounds, price] = own;
    report.json["constraints"].push_back({{"name", name},
                                          {"side", is_upper ? "at_most" : "at_least"},
                                          {"limit", limit},
                                          {"lower", bounds.lower},
                                          {"upper", bounds.upper},
                                          {"kept", or_null(own.is_kept())},
                                          {"price", price}});
    if (std::isinf(bounds.width())) continue;
    report.details.push_back(fmt::format(
        "{}, at {} {}: {}{}", printable(name), is_upper ? "most" : "least", limit,
        shown_bounds(bounds),
        std::isfinite(price) ? fmt::format(", with a price of about {:.3g}", price) : ""));
  }
}

std::string limits_of(std::span<const ConstraintBounds> constraints) {
  return constraints.size() == 1 ? "the limit" : "the limits";
}

void set_sentence(Report& report, const std::string& sentence) {
  report.closing.replace(0, report.json["sentence"].get<std::string>().size(), sentence);
  report.json["sentence"] = sentence;
}

void add_table(Report& report, const Model& model, const ConstrainedSolution& result) {
  constexpr std::size_t kMixesShown = 10;
  std::size_t mixes = 0;
  for (const MixedRow& row : result.table) {
    if (row.mix.size() == 1 || ++mixes > kMixesShown) continue;
    std::string line =
        fmt::format("at {}{}:", row.step ? fmt::format("step {}, state ", *row.step) : "",
                    shown_state(model, row.state));
    for (const auto& [chance, control] : row.mix)
      line += fmt::format("{} {} with a chance of {:.4g}", line.ends_with(':') ? "" : ",",
                          shown_control(model, control), chance);
    report.details.push_back(std::move(line));
  }
  if (mixes > kMixesShown)
    report.details.push_back("and " + grouped(mixes - kMixesShown) + " more rows that mix");
  report.json.update({{"rows", result.table.size()}, {"proven_rows", 0}, {"whole", result.whole}});
  for (const char* key : {"query", "hint_work"}) report.json.erase(key);
}

}  // namespace

Report report(const Model& model, const ConstrainedSolution& result, bool shows_table) {
  Result plain = result;
  const bool is_infeasible = result.status == Status::infeasible;
  if (is_infeasible) plain.bounds = {0, 0};
  Report own = report(model, Optimal{}, plain);
  own.json.update(interval_json(result.bounds));
  const std::string limits = limits_of(result.constraints);
  std::string sentence = is_infeasible
                             ? fmt::format("No policy can keep {}.", limits)
                             : fmt::format("Within {}, the {} {} {}.", limits, best_of(model),
                                           noun_of(model), lies_in(model, result.bounds));
  if (shows_table && result.policy)
    sentence += fmt::format(
        " So does that of the table, which has {} and is proven to keep {}{}.",
        counted(result.table.size(), "row"), limits,
        result.whole ? ""
        : result.keeps_lyapunov
            ? ", if the control that best keeps the lyapunov promise is taken outside it"
            : ", whatever is done outside it");
  set_sentence(own, sentence + caveat(model, result.trusted, result.derived));
  add_constraints(own, result.constraints);
  if (shows_table) add_table(own, model, result);
  return own;
}

Report report(const Model& model, const Policy& policy, const ConstrainedComparison& result,
              std::optional<double> within) {
  Report own = report(model, policy, static_cast<const Comparison&>(result), within);
  const std::string limits = limits_of(result.constraints);
  const std::string subject = as_subject(policy.name);
  set_sentence(
      own,
      result.keeps_limits == true
          ? fmt::format("{} is proven to keep {}, which the optimum must keep too. {}", subject,
                        limits, own.json["sentence"].get<std::string>())
          : fmt::format(
                "{} {} {}, so it is not compared with the optimum.{}{}", subject,
                result.keeps_limits ? "is proven to break" : "is not proven to keep", limits,
                result.status == Status::infeasible ? " No policy can keep " + limits + "." : "",
                caveat(model, result.trusted, result.derived)));
  own.json["keeps_limits"] = or_null(result.keeps_limits);
  add_constraints(own, result.constraints);
  return own;
}

}  // namespace localmdp
