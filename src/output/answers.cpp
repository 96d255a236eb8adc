// The answers about values: bound, compare, decide, rank and follow.
#include "output/answers.hpp"

#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/phrases.hpp"
#include "output/wording.hpp"

namespace localmdp {
namespace {

std::string conclusion_of(const Model& model, const Query& query, const Comparison& result) {
  const auto* policy = std::get_if<Policy>(&query);
  const auto* control = std::get_if<FixedControl>(&query);
  const std::string name =
      policy != nullptr ? policy->name : "control " + shown_control(model, control->name);
  const std::string subject = policy != nullptr ? as_subject(name) : "C" + name.substr(1);
  if (result.verdict == Verdict::optimal) return subject + " is optimal here.";
  if (const auto sentence = nothing_learnt(name, result.excess, result.status)) return *sentence;
  return fmt::format("{} {} here{}.", subject, excess_phrase(model, result.excess, result.loss),
                     result.verdict == Verdict::undecided ? ", and may be optimal" : "");
}

std::string conclusion_of(std::optional<bool> within, double share) {
  if (!within) return fmt::format("Whether that is within {:.12g} % is not proven.", 100 * share);
  return fmt::format("So it is {}within {:.12g} % of optimal.", *within ? "" : "not ", 100 * share);
}

std::string conclusion_of(const Model& model, const Decision& decision) {
  if (decision.controls.empty()) return "The model did not list its controls in time.";
  const std::string subject = "Control " + shown_control(model, decision.control);
  if (decision.proven) return subject + " is proven optimal here.";
  if (std::isinf(decision.most_loss))
    return subject + " is the best found, but no bound on its loss is proven.";
  if (const auto zero = as_zero({0, decision.most_loss}))
    return fmt::format("{} is the best found, and its loss here is {}.", subject, *zero);
  return fmt::format("{} is the best found, but not proven optimal; it loses at most {}{} here.",
                     subject, decimal_above(decision.most_loss, 3), unit_of(model));
}

std::string conclusion_of(const Model& model, const Ranking& ranking) {
  if (ranking.best.empty())
    return "None of the policies has a guarantee yet, so none can be called the best.";
  const Standing& best = ranking.policies.front();
  const std::string place =
      ranking.proven ? "is proven to be the best of them"
                     : "has the best guarantee, but is not proven to be the best of them";
  if (const auto sentence = nothing_learnt("it", best.excess, ranking.status))
    return fmt::format("{} {}. {}", as_subject(best.name), place, *sentence);
  return fmt::format(
      "{} {}. It {} here.", as_subject(best.name), place,
      best.loss.upper == 0 ? "is optimal" : excess_phrase(model, best.excess, best.loss));
}

std::string excess_note(Interval excess) {
  if (is_telling(excess)) return ", excess " + percent_range(excess);
  const bool has_least = excess.lower > 0 && is_telling({excess.lower, excess.lower});
  return has_least ? ", excess " + percent_range({excess.lower, HUGE_VAL}) : "";
}

std::string or_none(const Model& model, const std::string& control) {
  return control.empty() ? "none" : shown_control(model, control);
}

}  // namespace

Report report(const Model& model, const Query& query, const Result& result) {
  const auto* control = std::get_if<FixedControl>(&query);
  const std::string title = control != nullptr ? "control " + shown_control(model, control->name)
                                               : printable(title_of(query));
  const std::string subject = std::holds_alternative<Optimal>(query)
                                  ? "The " + best_of(model) + " " + noun_of(model)
                                  : "The " + noun_of(model) + " of " + title;
  const std::string status = status_with_gap(result.status, result.bounds);
  const std::string sentence = fmt::format("{} {}.{}", subject, lies_in(model, result.bounds),
                                           caveat(model, result.trusted, result.derived));
  Report own{
      {{"lower", result.bounds.lower},
       {"upper", result.bounds.upper},
       {"states", result.states},
       {"status", to_string(result.status)},
       {"query", kind_of(query)},
       {"state", start_json(model)},
       {"hint_work", model.hint_work()},
       {"trusted", result.trusted},
       {"seconds", result.seconds},
       {"sentence", sentence}},
      heading(model, status, result) +
          (model.hint_work() > 0 ? ", " + grouped(model.hint_work()) + " table entries for hints"
                                 : ""),
      {},
      sentence};
  return completed(with_infinity(std::move(own), model, result.bounds, "That",
                                 std::holds_alternative<Policy>(query)),
                   model, result, "the");
}

Report report(const Model& model, const Query& query, const Comparison& result,
              std::optional<double> within) {
  std::string sentence = conclusion_of(model, query, result);
  if (within) sentence.append(" ").append(conclusion_of(result.within, *within));
  sentence += caveat(model, result.trusted, result.derived);
  const bool overflows = result.excess.lower == std::numeric_limits<double>::max();
  Json json = with_run({{"lower", overflows ? Json() : Json(result.excess.lower)},
                        {"upper", result.excess.upper},
                        {"verdict", to_string(result.verdict)},
                        {"loss", interval_json(result.loss)},
                        {"value", interval_json(result.value)},
                        {"optimal", interval_json(result.optimal)}},
                       model, result, sentence);
  if (within) json["within"] = or_null(result.within);
  json["value_estimate"] = or_null(result.value_estimate);
  json["optimal_estimate"] = or_null(result.optimal_estimate);
  std::string guess =
      result.value_estimate ? guess_phrase(model, "its", *result.value_estimate) : "";
  if (result.value_estimate && result.optimal_estimate)
    guess += fmt::format(", and the optimum about {:.5g}", *result.optimal_estimate);
  Report own{
      json,
      heading(model, to_string(result.status), result),
      {fmt::format("{:<7} {} {}", kind_of(query), measure_of(model), shown_bounds(result.value)),
       fmt::format("optimal {} {}", measure_of(model), shown_bounds(result.optimal))},
      sentence};
  return completed_with(with_infinity(std::move(own), model, result.value, "Its",
                                      std::holds_alternative<Policy>(query)),
                        model, result, guess);
}

Report report(const Model& model, const Decision& decision) {
  Json controls = Json::array();
  Interval best;
  std::vector<std::string> lines;
  for (const ControlBounds& control : decision.controls) {
    if (control.control == decision.control) best = control.bounds;
    controls.push_back({{"control", control.control},
                        {"lower", control.bounds.lower},
                        {"upper", control.bounds.upper},
                        {"ruled_out", control.ruled_out}});
    lines.push_back(fmt::format("control {}: {} {}{}", shown_control(model, control.control),
                                measure_of(model), shown_bounds(control.bounds),
                                control.ruled_out ? ", ruled out" : ""));
  }
  const std::string status(decision.proven ? "proven" : to_string(decision.status));
  const std::string sentence =
      conclusion_of(model, decision) + caveat(model, decision.trusted, decision.derived);
  Report own{with_run({{"control", decision.control},
                       {"proven", decision.proven},
                       {"most_loss", decision.most_loss},
                       {"controls", controls}},
                      model, decision, sentence),
             heading(model, status, decision), lines, sentence};
  return completed(with_infinity(std::move(own), model, best, "Its"), model, decision,
                   "the " + best_of(model));
}

Report report(const Model& model, const Ranking& ranking) {
  Json policies = Json::array();
  std::vector lines{
      fmt::format("optimal: {} {}", measure_of(model), shown_bounds(ranking.optimal))};
  for (const Standing& policy : ranking.policies) {
    policies.push_back({{"name", policy.name},
                        {"lower", policy.bounds.lower},
                        {"upper", policy.bounds.upper},
                        {"excess", interval_json(policy.excess)},
                        {"ruled_out", policy.ruled_out}});
    lines.push_back(fmt::format("{}: {} {}{}{}", printable(policy.name), measure_of(model),
                                shown_bounds(policy.bounds),
                                policy.loss.upper == 0 ? ", optimal" : excess_note(policy.excess),
                                policy.ruled_out ? ", ruled out" : ""));
  }
  const std::string sentence =
      conclusion_of(model, ranking) + caveat(model, ranking.trusted, ranking.derived);
  Report own{with_run({{"best", ranking.best.empty() ? Json() : Json(ranking.best)},
                       {"proven", ranking.proven},
                       {"optimal", interval_json(ranking.optimal)},
                       {"policies", policies}},
                      model, ranking, sentence),
             heading(model, to_string(ranking.status), ranking), lines, sentence};
  return completed(with_infinity(std::move(own), model, ranking.optimal, "The optimal"), model,
                   ranking, "the " + best_of(model));
}

Report report(const Model& model, const Step& step) {
  const Answer& answer = step.answer;
  Json json{{"step", step.number},          {"state", state_json(model, step.state)},
            {"control", answer.control},    {"lower", answer.bounds.lower},
            {"upper", answer.bounds.upper}, {"added", answer.added},
            {"held", answer.held},          {"status", to_string(answer.status)}};
  std::string text = fmt::format("step {}: state {}, control {}, optimal {} {}", step.number,
                                 shown_state(model, step.state), or_none(model, answer.control),
                                 measure_of(model), shown_bounds(answer.bounds));
  if (answer.policy) {
    json["policy"] = interval_json(answer.policy->bounds);
    json["excess"] = interval_json(answer.policy->excess);
    json["best"] = answer.best;
    text += ", policy " + shown_bounds(answer.policy->bounds);
    text += excess_note(answer.policy->excess);
  }
  json["trusted"] = answer.trusted;
  json["seconds"] = answer.seconds;
  json["sentence"] = fmt::format("At state {}, the {} {} {}.{}", shown_state(model, step.state),
                                 best_of(model), noun_of(model), lies_in(model, answer.bounds),
                                 caveat(model, answer.trusted, answer.derived));
  text += fmt::format(", {} added, {} held", answer.added, answer.held);
  if (answer.status != Status::gap_reached) text += fmt::format(", {}", to_string(answer.status));
  if (answer.policy) text += ", best " + or_none(model, answer.best);
  if (const std::string own = condition(model, answer.trusted); !own.empty()) text += ", " + own;
  // A step is one line, so only its JSON has the estimate and the advice.
  return {completed(with_infinity({json, text}, model, answer.bounds, ""), model, answer,
                    "the " + best_of(model))
              .json,
          text};
}

}  // namespace localmdp
