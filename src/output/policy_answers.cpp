// The answers that hold a policy: solve and improve.
#include <algorithm>

#include <fmt/format.h>

#include "localmdp/dense/table.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "output/phrases.hpp"
#include "output/wording.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kRowsShown = 10;

/// The first rows, each on a line of its own.
template <class Row, class Describe>
std::vector<std::string> first_lines(const Model& model, const std::vector<Row>& rows,
                                     std::size_t all, Describe describe) {
  std::vector<std::string> lines;
  for (const Row& row : std::span(rows).first(std::min(rows.size(), kRowsShown)))
    lines.push_back(fmt::format(
        "at {}{}: {}{}", row.step ? fmt::format("step {}, state ", *row.step) : "",
        shown_state(model, row.state), shown_control(model, row.control), describe(row)));
  if (all > lines.size()) lines.push_back("and " + grouped(all - lines.size()) + " more");
  return lines;
}

std::string writable(std::string name, std::string_view noun) {
  if (reads_back(name)) return name;
  throw Error(
      fmt::format("the {} {} would not read back from a CSV file; give it a name that is text, and "
                  "is not empty and has no carriage return or zero byte",
                  noun, quote(name)));
}

std::string_view step_title(const Model& model) {
  return model.problem().horizon > 0 ? "step," : "";
}
std::string step_cell(std::optional<std::uint32_t> step) {
  return step ? fmt::format("{},", *step) : "";
}

std::string sentence_on(const Model& model, const Policy& policy, const Improvement& result,
                        bool sees_more) {
  const std::string subject = as_subject(policy.name);
  if (result.verdict == Improvement::Verdict::optimal) return subject + " is optimal here.";
  const auto phrase = [&](Interval excess, Interval value) {
    const Interval lost = loss(value, result.optimal, model.problem().sense);
    return excess_phrase(model, excess, {sees_more ? 0 : lost.lower, lost.upper});
  };
  std::string before =
      nothing_learnt(policy.name, result.excess, result.status)
          .value_or(fmt::format("{} {} here.", subject, phrase(result.excess, result.policy)));
  if (sees_more) return before;
  if (result.changes.empty()) {
    return before + (is_limit(result.status) ? " No gain was proven before the limit."
                                             : " No change was found that gains.");
  }
  const std::string changes = counted(result.changes.size(), "change");
  if (nothing_learnt(policy.name, result.excess_left, result.status)) {
    return fmt::format("{} With {} {}.", before, changes,
                       result.verdict == Improvement::Verdict::improved
                           ? "it is proven better"
                           : "it may be better, but that is not proven");
  }
  const bool optimal = result.excess_left.upper == 0;
  const std::string after = optimal ? "optimal" : phrase(result.excess_left, result.improved);
  if (result.verdict == Improvement::Verdict::improved)
    return fmt::format("{} With {} it is proven better, and {}.", before, changes, after);
  return fmt::format("{} With {} it {}{}, but a gain is not proven.", before, changes,
                     optimal ? "is " : "", after);
}

}  // namespace

void write_csv(std::ostream& out, const Model& model, const std::vector<TableRow>& table) {
  out << step_title(model) << csv_row("state", "control", "lower", "upper", "proven");
  for (const TableRow& row : table)
    out << step_cell(row.step)
        << csv_row(writable(model.state_name(row.state), "state"), writable(row.control, "control"),
                   row.bounds.lower, row.bounds.upper, row.proven ? "true" : "false");
}

void write_csv(std::ostream& out, const Model& model, const std::vector<MixedRow>& table) {
  out << step_title(model) << csv_row("state", "control", "probability");
  for (const MixedRow& row : table) {
    for (const auto& [chance, control] : row.mix)
      out << step_cell(row.step)
          << csv_row(writable(model.state_name(row.state), "state"), writable(control, "control"),
                     chance);
  }
}

void write_csv(std::ostream& out, const Model& model, const std::vector<Change>& changes) {
  out << step_title(model) << csv_row("state", "control", "was", "share");
  for (const Change& change : changes)
    out << step_cell(change.step)
        << csv_row(writable(model.state_name(change.state), "state"),
                   writable(change.control, "control"), mix_text(change.was), change.share);
}

Report report(const Model& model, const Solution& solution) {
  const std::size_t rows = solution.array ? solution.array->rows : solution.table.size();
  const std::size_t proven =
      solution.array
          ? solution.array->proven_rows
          : static_cast<std::size_t>(std::ranges::count_if(solution.table, &TableRow::proven));
  const std::string status = status_with_gap(solution.status, solution.bounds);
  const std::vector lines = first_lines(model, solution.table, rows, [&](const TableRow& row) {
    return fmt::format(", {} {}{}", measure_of(model), shown_bounds(row.bounds),
                       row.proven ? ", proven optimal" : "");
  });
  const std::string optimum =
      fmt::format("{} {} {}", best_of(model), noun_of(model), lies_in(model, solution.bounds));
  const std::string both = as_zero(solution.bounds)
                               ? "are both " + shown_bounds(solution.bounds)
                               : "both lie in " + to_string(solution.bounds) + unit_of(model);
  const std::string claim =
      solution.bounds_table
          ? fmt::format(
                "Its {0} and the {1} {0} {2}{3}.", noun_of(model), best_of(model), both,
                solution.whole ? ""
                : model.problem().lyapunov || solution.kept_fact
                    ? ", if the control that best keeps the lyapunov promise is taken outside it"
                    : ", whatever is done outside it")
          : fmt::format("The {}. The table's own {} is not bounded, as {}.", optimum,
                        noun_of(model),
                        solution.table.empty() && solution.trusted.empty() ? "the run was cut short"
                        : model.problem().horizon > 0
                            ? "there was no memory for the rows of later steps"
                            : "that interval uses a hint about states outside it");
  const std::string sentence =
      fmt::format("The table has {}, {} of them proven optimal.\n{}{}", counted(rows, "row"),
                  grouped(proven), claim, caveat(model, solution.trusted, solution.derived));
  std::string in_one_line = sentence;
  std::ranges::replace(in_one_line, '\n', ' ');
  Report own{with_run({{"lower", solution.bounds.lower},
                       {"upper", solution.bounds.upper},
                       {"rows", rows},
                       {"proven_rows", proven},
                       {"whole", solution.whole}},
                      model, solution, in_one_line),
             heading(model, status, solution), lines, sentence};
  return completed(with_infinity(std::move(own), model, solution.bounds, "The optimal"), model,
                   solution, "the " + best_of(model));
}

Report report(const Model& model, const Policy& policy, const Improvement& result, bool sees_more) {
  Json changes = Json::array();
  for (const Change& change : result.changes) {
    changes.push_back({{"state", state_json(model, change.state)},
                       {"control", change.control},
                       {"was", mix_text(change.was)},
                       {"share", change.share}});
    if (change.step) changes.back()["step"] = *change.step;
  }
  std::vector lines =
      first_lines(model, result.changes, result.changes.size(), [&](const Change& change) {
        return fmt::format(
            ", not {} ({} % of the gain)", shown_mix(model, change.was),
            change.share < 1e-3 ? "under 0.1" : fmt::format("{:.3g}", 100 * change.share));
      });
  const auto line_on = [&](std::string_view value, Interval bounds) {
    return fmt::format("{:<8} {} {}", value, measure_of(model), shown_bounds(bounds));
  };
  lines.insert(lines.begin(),
               {line_on("policy", result.policy), line_on("improved", result.improved),
                line_on("optimal", result.optimal)});
  const std::string sentence =
      sentence_on(model, policy, result, sees_more) + caveat(model, result.trusted, result.derived);
  Report own{with_run({{"policy", interval_json(result.policy)},
                       {"improved", interval_json(result.improved)},
                       {"optimal", interval_json(result.optimal)},
                       {"verdict", to_string(result.verdict)},
                       {"changes", std::move(changes)},
                       {"excess", interval_json(result.excess)},
                       {"excess_left", interval_json(result.excess_left)}},
                      model, result, sentence),
             heading(model, to_string(result.status), result), lines, sentence};
  return completed(with_infinity(std::move(own), model, result.policy, "The policy's", true), model,
                   result, "the policy's");
}

}  // namespace localmdp
