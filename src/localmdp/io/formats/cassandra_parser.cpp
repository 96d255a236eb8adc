#include "localmdp/io/formats/cassandra_parser.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "localmdp/io/formats/cassandra_tokens.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/names.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/number_reader.hpp"

namespace localmdp::cassandra {
namespace {

const std::vector<std::string> kKeywords{"discount", "values", "states", "actions",
                                         "start",    "T",      "R"};

class Parser {
 public:
  Parser(const TextFile& file, const ReadOptions& options)
      : file_(file),
        options_(options),
        stop_(options.stop),
        tokens_(file, options.stop),
        numbers_(file.name) {
    skip_title();
  }

  Document parse() {
    for (; !tokens_.at_end(); ++statement_) {
      const std::string_view typed = tokens_.take();
      const std::string keyword = lower_case(typed);
      const std::string qualifier =
          keyword == "start" && tokens_.peek() != ":" ? lower_case(tokens_.take()) : "";
      if (!tokens_.take_colon() ||
          !(qualifier.empty() || qualifier == "include" || qualifier == "exclude")) {
        tokens_.fail("expected a statement such as 'T:', found " + quote(typed));
      }
      if (keyword == "t" || keyword == "r") {
        read_values(keyword == "t");
      } else {
        read_preamble(keyword, qualifier, typed);
      }
    }
    numbers_.finish();
    document_.transitions.sort(options_.stop);
    document_.rewards.sort(options_.stop);
    return std::move(document_);
  }

 private:
  void warn(std::size_t line, std::string_view message) const {
    if (options_.warn) options_.warn(located(file_.name, line, message));
  }

  /// Skips a first line that neither starts with a keyword nor is like a statement.
  void skip_title() {
    const std::string word = lower_case(tokens_.peek());
    if (at_list_end() || std::count(kKeywords.begin(), kKeywords.end(), word) > 0) return;
    const std::size_t line = tokens_.next_line();
    while (!tokens_.at_end() && tokens_.next_line() == line) tokens_.take();
    warn(line, "this is not a statement; taking it as a title");
  }

  void read_preamble(const std::string& keyword, const std::string& qualifier,
                     std::string_view typed) {
    if (!seen_.insert(keyword).second) tokens_.fail(keyword + ": the statement is repeated");
    if (keyword == "start" && reset_without_start_)
      tokens_.fail("start: it must come before the first reset");
    if (keyword == "discount") {
      document_.discount = number("discount");
      document_.discount_line = tokens_.line();
    } else if (keyword == "values") {
      read_sense();
    } else if (keyword == "states" || keyword == "actions") {
      read_names(keyword, keyword == "states" ? document_.states : document_.actions);
    } else if (keyword == "start") {
      read_start(qualifier);
    } else if (keyword == "observations" || keyword == "o") {
      tokens_.fail(
          "a file with observations is a POMDP; these bounds need a state that is known exactly");
    } else {
      tokens_.fail("unknown statement " + quote(typed) + suggest(typed, kKeywords));
    }
  }

  void read_sense() {
    const std::string word = lower_case(tokens_.take());
    if (word == "reward" || word == "rewards") document_.sense = Sense::maximize;
    if (word == "cost" || word == "costs") document_.sense = Sense::minimize;
    if (!document_.sense)
      tokens_.fail("values: unknown value " + quote(word) + suggest(word, {"reward", "cost"}));
  }

  bool at_list_end() const { return tokens_.at_end() || tokens_.at_keyword(); }

  void read_names(const std::string& keyword, Names& names) {
    for (; !at_list_end(); ++names.count) {
      const std::string_view name = spellings_.of(tokens_.take());
      if (name == "*" || name == ":" || names.listed.intern(name) < names.count) {
        tokens_.fail(fmt::format("{}: {} is repeated, or not a name", keyword, quote(name)));
      }
    }
    if (names.count == 0) tokens_.fail(keyword + ": expected a count, or names");
    const std::string first(names.listed.key(0));
    if (names.count > 1 || !parse_number(first)) return;
    const auto count = parse_count(first);
    if (!count || *count == 0 || *count > TableBuilder::kMostStates) {
      tokens_.fail(fmt::format("{}: the count must be 1 to {}, not {}", keyword,
                               TableBuilder::kMostStates, quote(first)));
    }
    names = {static_cast<Index>(*count), {}};
  }

  /// One state, `uniform`, a chance for each state, or states to include or exclude.
  void read_start(const std::string& qualifier) {
    const Index states = document_.states.count;
    index_of("*", document_.states, "state");
    Start& start = document_.start.emplace();
    start.line = tokens_.line();
    std::vector<std::string_view> words;
    while (!at_list_end()) words.push_back(tokens_.take());
    const bool one_word = words.size() == 1 && !(states == 1 && parse_number(words[0]) == 1);
    const bool everywhere =
        one_word && !document_.states.listed.find(words[0]) && lower_case(words[0]) == "uniform";
    if (everywhere) {
      start.of_others = 1.0 / states;
    } else if (one_word || !qualifier.empty()) {
      read_start_states(words, qualifier == "exclude", start);
    } else {
      read_start_chances(words, start);
    }
    if (start.of_others == 0 && start.listed.size() == 1) start.only = start.listed.begin()->first;
    if (start.of_others == 1) {
      for (start.only = 0; start.listed.contains(*start.only);) ++*start.only;
    }
  }

  void read_start_states(const std::vector<std::string_view>& words, bool excluded, Start& start) {
    const Index states = document_.states.count;
    for (const std::string_view word : words)
      start.listed[index_of(word, document_.states, "state")] = 0;
    if (start.listed.contains(kAny)) {
      start.listed.clear();
      excluded = !excluded;
    }
    const std::size_t count = excluded ? states - start.listed.size() : start.listed.size();
    if (count == 0) tokens_.fail("start: no state is left to start in");
    const double chance = 1 / static_cast<double>(count);
    start.of_others = excluded ? chance : 0;
    for (auto& [state, own] : start.listed) own = excluded ? 0 : chance;
  }

  void read_start_chances(const std::vector<std::string_view>& words, Start& start) {
    if (words.size() != document_.states.count) {
      tokens_.fail(fmt::format("start: expected one state, or a chance for each of the {}",
                               document_.states.count));
    }
    double sum = 0;
    for (Index state = 0; state < words.size(); ++state) {
      const double chance = numbers_.read(words[state], tokens_.line(), "start");
      if (chance < 0 && !is_no_chance(chance))
        tokens_.fail(fmt::format("start: the chance {} is negative", chance));
      if (chance > 0) start.listed[state] = chance;
      sum += chance;
    }
    if (std::abs(sum - 1) > kRescaledWithWarning) {
      tokens_.fail(fmt::format("start: the chances sum to {:.12g}, not 1", sum));
    }
  }

  Index index_of(std::string_view word, const Names& names, std::string_view meaning) {
    if (names.count == 0)
      tokens_.fail(fmt::format("'{}s:' must come before this statement", meaning));
    if (word == "*") return kAny;
    if (const auto named = names.listed.find(spellings_.of(word))) return *named;
    if (const auto index = parse_count(word); index && *index < names.count)
      return static_cast<Index>(*index);
    tokens_.fail(fmt::format("there is no {} {}{}", meaning, quote(word),
                             names.listed.size() > 0
                                 ? suggest_key(word, names.listed)
                                 : fmt::format("; they are numbered 0 to {}", names.count - 1)));
  }

  double number(std::string_view meaning) {
    if (at_list_end()) tokens_.fail(fmt::format("{}: a number is missing", meaning));
    std::string word(tokens_.take());
    if ((word == "-" || word == "+") && !at_list_end())
      word += tokens_.take();  // A sign is a token.
    return meaning == "R" ? numbers_.read_unbounded(word, tokens_.line(), meaning)
                          : numbers_.read(word, tokens_.line(), meaning);
  }

  void read_values(bool is_transition) {
    rules_ = is_transition ? &document_.transitions : &document_.rewards;
    const char* meaning = is_transition ? "T" : "R";
    const Index action = index_of(tokens_.take(), document_.actions, "action");
    if (!tokens_.take_colon()) return read_matrix(action, meaning);
    const Index state = index_of(tokens_.take(), document_.states, "state");
    if (!tokens_.take_colon()) {
      if (!read_named_row(action, state)) read_row(action, state, meaning);
      return;
    }
    const Index target = index_of(tokens_.take(), document_.states, "state");
    if (!is_transition && tokens_.take_colon() && tokens_.take() != "*") {
      tokens_.fail("R: an MDP has no observations, so the fourth part must be *");
    }
    set(action, state, target, number(meaning));
  }

  void read_matrix(Index action, const char* meaning) {
    index_of("*", document_.states, "state");
    if (read_named_row(action, kAny)) return;
    for (Index state = 0; state < document_.states.count; ++state) read_row(action, state, meaning);
  }

  bool read_named_row(Index action, Index state) {
    const std::string word = rules_ == &document_.transitions ? lower_case(tokens_.peek()) : "";
    if (word != "uniform" && word != "identity" && word != "reset") return false;
    tokens_.take();
    if (word == "reset") {
      reset(action, state);
    } else {
      set(action, state, kAny, word == "uniform" ? 1.0 / document_.states.count : 0);
      if (word == "identity") set(action, state, kSame, 1);
    }
    return true;
  }

  void reset(Index action, Index state) {
    if (!document_.start && !std::exchange(reset_without_start_, true)) {
      warn(tokens_.line(), "there is no 'start:', so reset leads to the first state");
    }
    const Start first_state{{{0, 1}}, 0, 0};
    const Start& start = document_.start ? *document_.start : first_state;
    set(action, state, kAny, start.of_others);
    for (const auto& [target, chance] : start.listed) set(action, state, target, chance);
  }

  void read_row(Index action, Index state, const char* meaning) {
    for (Index target = 0; target < document_.states.count; ++target) {
      const double value = number(meaning);
      if (target == 0) set(action, state, kAny, 0);
      if (value != 0) set(action, state, target, value);
    }
  }

  void set(Index action, Index state, Index target, double value) {
    stop_.tick();
    rules_->add({state, action, target, statement_, tokens_.line(), value});
  }

  const TextFile& file_;
  const ReadOptions& options_;
  StopPoll stop_;
  Spellings spellings_;
  Tokens tokens_;
  NumberReader numbers_;
  Document document_;
  std::set<std::string> seen_;
  bool reset_without_start_ = false;
  Rules* rules_ = nullptr;
  std::uint32_t statement_ = 0;
};

}  // namespace

Document parse(const TextFile& file, const ReadOptions& options) {
  return Parser(file, options).parse();
}

}  // namespace localmdp::cassandra
