#include "output/phrases.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/models/until.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/wording.hpp"

namespace localmdp {

std::string Report::text() const {
  std::string all = opening;
  for (const std::string& line : details) all.append("\n  ").append(line);
  return closing.empty() ? all : all + "\n" + closing;
}

std::string kind_of(const Query& query) {
  if (std::holds_alternative<Policy>(query)) return "policy";
  return std::holds_alternative<FixedControl>(query) ? "control" : "optimal";
}

std::string policy_title(const std::string& name) {
  return is_description(name) ? name : "policy " + name;
}

std::string as_subject(const std::string& name) {
  return is_description(name) ? "T" + printable(name).substr(1) : printable(name);
}

std::string title_of(const Query& query) {
  if (const auto* policy = std::get_if<Policy>(&query)) return policy_title(policy->name);
  const auto* control = std::get_if<FixedControl>(&query);
  return control != nullptr ? "control " + control->name : "optimal";
}

Json state_json(const Model& model, StateView state) {
  const std::string name = model.state_name(state);
  return model.state_names_are_json() ? Json::parse(name) : Json(name);
}

std::string mix_text(const Mix& mix) {
  if (mix.size() <= 1) return mix.empty() ? "" : mix.front().control;
  Json parts = Json::array();
  for (const auto& [probability, control] : mix) parts.push_back({probability, control});
  return Json{{"mix", parts}}.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string shown_mix(const Model& model, const Mix& mix) {
  if (mix.size() <= 1) return mix.empty() ? "anything" : shown_control(model, mix.front().control);
  std::string text = "a mix of ";
  for (std::size_t k = 0; k < mix.size(); ++k)
    text += (k == 0               ? ""
             : k + 1 < mix.size() ? ", "
                                  : " and ") +
            shown_control(model, mix[k].control);
  return printable(text);
}

std::string noun_of(const Model& model) {
  if (traits_of(model).is_a_chance) return "chance";
  return model.problem().sense == Sense::minimize ? "cost" : "reward";
}

std::string best_of(const Model& model) {
  if (!traits_of(model).is_a_chance) return "optimal";
  return model.problem().sense == Sense::minimize ? "least" : "greatest";
}

std::string lies_in(const Model& model, Interval bounds) {
  const auto zero = as_zero(bounds);
  return zero ? "is " + *zero : "lies in " + to_string(bounds) + unit_of(model);
}

std::string unit_of(const Model& model) {
  if (!is_average(model.problem())) return "";
  return model.problem().rates ? " per unit of time" : " a step";
}

std::string measure_of(const Model& model) { return noun_of(model) + unit_of(model); }

std::string guess_phrase(const Model& model, std::string_view of, double estimate) {
  return fmt::format("{} {} is about {:.5g}{}", of, noun_of(model), estimate, unit_of(model));
}

Report with_infinity(Report report, const Model& model, Interval bounds, std::string_view subject,
                     bool is_of_rule) {
  const bool is_infinite = bounds.lower == HUGE_VAL || bounds.upper == -HUGE_VAL;
  report.json["infinite"] = !is_infinite ? Json() : bounds.lower > 0 ? "+" : "-";
  if (!is_infinite) return report;
  report.closing +=
      fmt::format("\n{} {} is proven to be infinite, as {}.", subject, noun_of(model),
                  is_average(model.problem())
                      ? std::string(is_of_rule ? "the rule" : "every policy") + " is unstable"
                  : model.problem().must_end && bounds.lower > 0
                      ? "the goal may never be reached"
                      : fmt::format("the process may go on for ever; for the {} in the "
                                    "long run, the criterion is 'average'",
                                    noun_of(model)));
  return report;
}

std::string status_with_gap(Status status, Interval bounds) {
  return std::string(to_string(status)) +
         (status == Status::infinite || as_zero(bounds) ? "" : ", " + gap_text(bounds));
}

Json interval_json(Interval bounds) { return {{"lower", bounds.lower}, {"upper", bounds.upper}}; }

Json start_json(const Model& model) {
  return model.problem().start_chances.empty() ? state_json(model, model.problem().start) : Json();
}

bool names_hints(const std::vector<std::string>& trusted) {
  return std::ranges::any_of(
      trusted, [](const std::string& kind) { return kind == "hints" || kind == "marginals"; });
}

std::string heading(const Model& model, const std::string& status, std::size_t states,
                    double seconds) {
  const std::size_t starts = model.problem().start_chances.size();
  return fmt::format("{}\n{}, {}, {:.3f} s",
                     starts > 0 ? "mean over " + counted(starts, "start")
                                : "state " + shown_state(model, model.problem().start),
                     status, counted(states, "state"), seconds);
}

std::string condition(const Model& model, std::vector<std::string> trusted) {
  // Nearly every model has a cost range, and it is seldom in doubt.
  std::erase(trusted, "cost_range");
  // These are the user's on any model, and the first may be a policy's.
  const auto on_core = std::ranges::find_if(trusted, [](const std::string& kind) {
    return kind == "lyapunov" || kind == "cost_floor" || kind == "within_cost";
  });
  const std::span own(traits_of(model).origin == Origin::user ? trusted.begin() : on_core, on_core);
  const std::span others(on_core, trusted.end());
  std::vector<std::string> parts;
  if (!own.empty()) parts.push_back(fmt::format("the model's {}", fmt::join(own, " and ")));
  if (!others.empty())
    parts.push_back(
        fmt::format("the {} promise{}", fmt::join(others, " and "), others.size() > 1 ? "s" : ""));
  if (parts.empty()) return "";
  const bool is_one = own.size() + others.size() == 1 && !parts.back().ends_with('s');
  return fmt::format("if {} {} true", fmt::join(parts, " and "), is_one ? "is" : "are");
}

std::string caveat(const Model& model, const std::vector<std::string>& trusted,
                   const std::vector<std::string>& derived) {
  const std::string proven =
      derived.empty() ? "" : fmt::format(" Proven from the code: {}.", fmt::join(derived, ", "));
  const std::string own = condition(model, trusted);
  return own.empty() ? proven : proven + " This holds " + own + ".";
}

bool is_telling(Interval excess) { return excess.upper < 1000; }

std::optional<std::string> nothing_learnt(const std::string& name, Interval excess, Status status) {
  if (excess.lower > 0 || excess.upper < 0.99 ||
      !(is_limit(status) || status == Status::needs_promise))
    return std::nullopt;
  return fmt::format("The run ended before it could tell how far {} is from optimal.",
                     printable(name));
}

std::string excess_phrase(const Model& model, Interval excess, Interval loss) {
  const bool costs = model.problem().sense == Sense::minimize;
  const std::string best = traits_of(model).is_a_chance ? "the " + best_of(model) : "optimal";
  std::string amount = percent_range(excess);
  if (const auto zero = as_zero(loss); zero && !is_telling(excess))
    return fmt::format("differs from {} by {}", best, *zero);
  if (loss.lower >= std::numeric_limits<double>::max()) {
    amount = "infinitely";
  } else if (std::isinf(loss.upper)) {
    amount = loss.lower > 0 ? "at least " + decimal_below(loss.lower, 4) : "an unknown amount";
  } else if (!is_telling(excess)) {
    amount = (loss.lower > 0 ? decimal_below(loss.lower, 4) + " to " : "at most ") +
             decimal_above(loss.upper, 4);
  }
  if (traits_of(model).is_a_chance)
    return fmt::format("has a chance that is {} {} than {}", amount, costs ? "more" : "less", best);
  return fmt::format("{} {} {}{} than optimal", costs ? "costs" : "earns", amount,
                     costs ? "more" : "less", unit_of(model));
}

}  // namespace localmdp
