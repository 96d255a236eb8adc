// A CSV file with one row for each transition.
#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/io/formats/model_file.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/csv_reader.hpp"
#include "localmdp/text/names.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/number_reader.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

class TransitionList {
 public:
  TransitionList(const TextFile& file, const ReadOptions& options)
      : options_(options),
        rows_(file, columns(options), options.stop),
        numbers_(file.name),
        builder_(file.name, options),
        state_spellings_(file.text),
        control_spellings_(file.text),
        file_name_(file.name) {}

  ModelFile read() {
    for (const std::string& condition : options_.where) keep_only(condition);
    if (rows_.title(kProbability) == "rate" && !options_.rates)
      rows_.fail("the column 'rate' is for a model in continuous time; say so with " +
                 options_.option("rates"));
    if (!options_.expects_measures) rows_.warn_of_unused_titles(options_.warn);
    result_.measures = rows_.unused_titles();
    while (rows_.next_row()) read_row();
    numbers_.finish();
    if (builder_.choice_count() == 0 && !options_.where.empty()) {
      rows_.fail("no row up to here has " +
                 quote(fmt::format("{}", fmt::join(options_.where, " and "))));
    }
    builder_.identify_float_names();
    result_.has_values = rows_.has(kValue);
    if (result_.has_values)
      result_.sense = rows_.title(kValue).starts_with("reward") ? Sense::maximize : Sense::minimize;
    result_.table = builder_.finish(result_.sense, advice_on_sums());
    if (!start_ && reads_start_ && !rows_.title(kInitial).empty() && options_.warn) {
      options_.warn(located(
          file_name_, 0,
          quote(rows_.title(kInitial)) + " is true in no row; the first row's state is the start"));
    }
    if (start_) result_.start = *result_.table.state_names.find(*start_);
    result_.names_its_start = start_ && result_.several_starts_line == 0;
    return std::move(result_);
  }

 private:
  enum Column : std::size_t {
    kState,
    kControl,
    kNext,
    kProbability,
    kValue,
    kDone,
    kTerminated,
    kTerminal,
    kDiscount,
    kInitial,
    kMeasure
  };

  static std::vector<CsvReader::Column> columns(const ReadOptions& options) {
    const bool needs_values = !options.label;
    std::vector<CsvReader::Column> all{
        {{"state", "from", "idstatefrom", "from_state"}, {"state_from", "current_state", "source"}},
        {{"control", "action", "idaction"}},
        {{"next", "to", "next_state", "idstateto", "to_state"},
         {"state_to", "state_next", "target"}},
        {{"probability", "prob"}, {"rate", "p", "transition_probability", "proportion"}},
        {{"cost", "reward"}, {"costs", "rewards"}, needs_values},
        {{"done"}, {"dones", "is_done"}, false},
        {{"terminated"}, {"is_terminated", "terminates"}, false},
        {{"terminal"}, {"terminals", "is_terminal"}, false},
        {{"discount"}, {"discount_factor", "gamma"}, false},
        {{"initial"}, {"init", "is_initial", "is_start", "start"}, false}};
    if (options.measure) all.push_back({{*options.measure}});
    return all;
  }

  void keep_only(std::string_view condition) {
    const std::size_t equals = condition.find('=');
    if (equals == std::string_view::npos) {
      throw Error(options_.option("where") + ": expected COLUMN=VALUE, found " + quote(condition));
    }
    rows_.keep_only(condition.substr(0, equals), trim(condition.substr(equals + 1)));
  }

  double number(Column column) {
    return numbers_.read(rows_.cell(column), rows_.line(), rows_.title(column));
  }

  /// An empty cell is false, as is a column that is not there.
  static std::optional<bool> as_flag(std::string_view text) {
    if (text.empty()) return false;
    if (const auto word = parse_flag(text)) return word;
    const auto digit = parse_number(text);
    return digit == 0 || digit == 1 ? std::optional(digit == 1) : std::nullopt;
  }

  bool flag(Column column) const {
    if (const auto value = as_flag(rows_.cell(column))) return *value;
    rows_.fail(fmt::format(
        "{}: {} is neither true nor false{}", rows_.title(column), quote(rows_.cell(column)),
        column == kInitial ? "; or name the start with " + options_.option("start") : ""));
  }

  void read_row() {
    const std::string_view name = state_spellings_.of(rows_.name(kState));
    const auto choice = builder_.choice(builder_.state(name),
                                        control_spellings_.of(rows_.name(kControl)), rows_.line());
    bool ends = false;
    for (const Column column : {kDone, kTerminated, kTerminal}) ends = flag(column) || ends;
    const std::string_view next =
        ends && rows_.cell(kNext).empty() ? name : state_spellings_.of(rows_.name(kNext));
    const double probability = number(kProbability);
    const double value =
        options_.measure ? number(kMeasure)
        : rows_.has(kValue)
            ? numbers_.read_unbounded(rows_.cell(kValue), rows_.line(), rows_.title(kValue))
            : 0;
    builder_.add(choice, next, probability, value, rows_.line(), ends);
    if (!rows_.cell(kDiscount).empty()) note_discount(number(kDiscount));
    read_start_flag(name);
    if (name.starts_with('#') && !std::exchange(warned_of_hash_, true))
      warn(quote(name) + " is read as a state; delete the row if it is meant as a comment");
  }

  void note_discount(double alpha) {
    if (!result_.alpha) result_.alpha_line = rows_.line();
    if (result_.alpha.value_or(alpha) != alpha) {
      rows_.fail(fmt::format(
          "{}: {} differs from the {} of line {}; all rows must have one discount factor",
          rows_.title(kDiscount), alpha, *result_.alpha, result_.alpha_line));
    }
    result_.alpha = alpha;
  }

  void warn(const std::string& message) const {
    if (options_.warn) options_.warn(located(file_name_, rows_.line(), message));
  }

  void read_start_flag(std::string_view name) {
    if (!reads_start_) return;
    if (rows_.title(kInitial) == "start" && !as_flag(rows_.cell(kInitial))) {
      warn("ignoring the column 'start', which does not hold flags");
      reads_start_ = false;
      start_.reset();
      result_.several_starts_line = 0;
      return;
    }
    if (!flag(kInitial)) return;
    if (!start_) start_ = name;
    if (start_ != name && result_.several_starts_line == 0)
      result_.several_starts_line = rows_.line();
  }

  std::string advice_on_sums() const {
    const std::vector<std::string> unused = rows_.unused_titles();
    if (unused.empty()) return "";
    const auto outcome = std::ranges::find_if(unused, [](const std::string& title) {
      return lower_case(title).find("outcome") != std::string::npos;
    });
    const std::string title = printable(outcome != unused.end() ? *outcome : unused.front());
    std::string where = options_.option("where");
    if (options_.spelling == Spelling::keyword) {
      where += fmt::format("{{'{}': VALUE}}", title);
    } else {
      where = (where.ends_with("...") ? where.substr(0, where.size() - 3) : where + " ") + title +
              "=VALUE";
    }
    return fmt::format(
        "; if a column such as '{0}' tells several models apart, choose one with {1}", title,
        where);
  }

  const ReadOptions& options_;
  CsvReader rows_;
  NumberReader numbers_;
  TableBuilder builder_;
  Spellings state_spellings_;
  Spellings control_spellings_;
  std::string file_name_;
  bool reads_start_ = !options_.start_is_given;
  bool warned_of_hash_ = false;
  std::optional<std::string> start_;
  ModelFile result_;
};

}  // namespace

ModelFile read_transition_list(const TextFile& file, const ReadOptions& options) {
  return TransitionList(file, options).read();
}

}  // namespace localmdp
