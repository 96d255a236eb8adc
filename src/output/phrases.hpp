#pragma once

#include <string>

#include "localmdp/mdp/models/oracle.hpp"
#include "output/answers.hpp"

// The parts that several answers share.
namespace localmdp {

/// "policy first-fit", or "the rule".
std::string policy_title(const std::string& name);
/// A policy's name at the start of a sentence.
std::string as_subject(const std::string& name);
std::string shown_mix(const Model& model, const Mix& mix);

/// "cost" or "reward".
std::string noun_of(const Model& model);
/// "optimal", or for a chance "least" or "greatest".
std::string best_of(const Model& model);
/// "the optimal cost is about 3.49 a step", for `of` = "the optimal".
std::string guess_phrase(const Model& model, std::string_view of, double estimate);

/// "lies in [3.1, 3.2] a step", or "is 0 to at least 12 decimal places".
std::string lies_in(const Model& model, Interval bounds);

/// "cost", "cost a step" or "cost per unit of time", and the same for rewards.
std::string measure_of(const Model& model);
/// What follows a value: nothing, " a step" or " per unit of time".
std::string unit_of(const Model& model);

/// Adds the key `infinite`, for these bounds, and if they prove that, a line of words on `subject`.
Report with_infinity(Report report, const Model& model, Interval bounds, std::string_view subject,
                     bool is_of_rule = false);
/// "gap-reached, gap 0.5 %"
std::string status_with_gap(Status status, Interval bounds);

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// Adds the keys that all answers have, and for a run that has not met its gap, a line of words.
/// `guess` names what the estimate is of.
template <class Answer>
Report completed_with(Report report, const Model& model, const Answer& answer,
                      const std::string& guess) {
  report.json["criterion"] = to_string(model.problem().criterion);
  report.json["estimate"] = or_null(answer.estimate);
  report.json["advice"] = or_null(answer.advice);
  report.json["derived"] = answer.derived;
  report.json["probed"] = answer.probed;
  report.json["warning"] = or_null(answer.warning);
  if (!guess.empty()) report.closing += "\nAs an estimate, which is not proven, " + guess + ".";
  if (answer.advice) report.closing += "\n" + *answer.advice;
  return report;
}

/// As `completed_with`, for an estimate that is a value.
template <class Answer>
Report completed(Report report, const Model& model, const Answer& answer, std::string_view of) {
  return completed_with(std::move(report), model, answer,
                        answer.estimate ? guess_phrase(model, of, *answer.estimate) : "");
}

Json interval_json(Interval bounds);
/// Null if the start is spread.
Json start_json(const Model& model);

/// Adds the keys about the run after an answer's own.
template <class Answer>
Json with_run(Json json, const Model& model, const Answer& answer, std::string_view sentence) {
  json["states"] = answer.states;
  json["status"] = to_string(answer.status);
  json["state"] = start_json(model);
  json["sentence"] = sentence;
  json["trusted"] = answer.trusted;
  json["seconds"] = answer.seconds;
  return json;
}

/// "state 0", and below it "gap-reached, 3,957 states, 0.012 s".
std::string heading(const Model& model, const std::string& status, std::size_t states,
                    double seconds);

/// Whether such a list as Result::trusted has a promise about single states.
bool names_hints(const std::vector<std::string>& trusted);

/// The heading of an answer. The probe's states count if it has let the answer do without hints.
template <class Answer>
std::string heading(const Model& model, std::string_view status, const Answer& answer) {
  return heading(model, std::string(status),
                 answer.states + (names_hints(answer.trusted) ? 0 : answer.probed), answer.seconds);
}

/// "if the model's marginals are true", for promises that are the user's own. Else it is empty.
std::string condition(const Model& model, std::vector<std::string> trusted);

/// The sentences on what an answer rests on, with a space before each. It may be empty.
std::string caveat(const Model& model, const std::vector<std::string>& trusted,
                   const std::vector<std::string>& derived);

/// Whether it is small enough to be read as a percentage.
bool is_telling(Interval excess);
/// The sentence for a run that has stopped with next to nothing proven of this policy.
std::optional<std::string> nothing_learnt(const std::string& name, Interval excess, Status status);

/// "costs 6.2 % to 9.3 % more than optimal". Against an optimum that may be 0, it gives the `loss`.
std::string excess_phrase(const Model& model, Interval excess, Interval loss);

}  // namespace localmdp
