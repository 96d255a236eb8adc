// Storm's explicit format.
#include <algorithm>
#include <cfloat>
#include <cmath>
#include <set>
#include <vector>

#include <fmt/format.h>

#include "localmdp/io/formats/drn_header.hpp"
#include "localmdp/io/formats/model_file.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number_reader.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

using drn::take_word;

class DrnReader {
 public:
  DrnReader(const TextFile& file, const ReadOptions& options)
      : file_(file),
        options_(options),
        lines_(file, options.stop),
        header_(drn::read_header(lines_)),
        numbers_(file.name),
        builder_(file.name, options),
        listed_(header_.states) {}

  ModelFile read() {
    if (header_.has_rates && !options_.rates)
      lines_.fail("a CTMC is a model in continuous time; say so with " + options_.option("rates"));
    while (lines_.next()) {
      std::string_view rest = lines_.text();
      const std::string keyword = is_digit(rest.front()) ? "" : lower_case(take_word(rest));
      if (keyword == "state") {
        read_state(rest);
      } else if (keyword == "action") {
        read_action(rest);
      } else {
        read_transition();
      }
    }
    close_state();
    numbers_.finish();
    if (reward_count_ == 0) choose_reward_model(header_.reward_words);
    check_count("@nr_states", header_.states, listed_count_);
    check_count("@nr_choices", header_.choices, builder_.choice_count());
    const Start& start = start_.state ? start_ : start_in_other_case_;
    if (start.second_line > 0)
      warn(start.second_line, "a second state is marked init; the first is the start");
    return {.table = builder_.finish(options_.sense),
            .start = start.state.value_or(0),
            .names_its_start = start.state.has_value(),
            .labelled = std::move(labelled_),
            .labels = {labels_.begin(), labels_.end()},
            .has_values = reward_count_ > 0 || !header_.reward_words.empty(),
            .measures = std::move(reward_names_)};
  }

 private:
  struct Start {
    std::optional<StateId> state;
    std::size_t second_line = 0;
  };

  struct Arc {
    std::size_t next;
    double probability;
    std::size_t line;
  };

  void warn(std::size_t line, std::string_view message) const {
    if (options_.warn) options_.warn(located(file_.name, line, message));
  }

  void choose_reward_model(const std::vector<std::string>& names) {
    reward_names_ = names;
    if (!options_.needs_costs) return;
    if (const auto& wanted = options_.measure ? options_.measure : options_.reward_model) {
      reward_model_ = static_cast<std::size_t>(std::ranges::find(names, *wanted) - names.begin());
      if (reward_model_ == names.size())
        lines_.fail("there is no reward model " + quote(*wanted) + suggest(*wanted, names));
    } else if (names.size() > 1) {
      lines_.fail("there are several reward models; choose one with " +
                  options_.option("reward_model") + suggest("", names));
    }
  }

  /// A space in the header may stand for an empty name, or for nothing. The first bracket tells.
  void learn_reward_models(std::size_t count) {
    std::vector<std::string> names = header_.reward_words;
    if (names.size() != count && !header_.reward_slots.empty()) {
      std::vector<std::string> slots = header_.reward_slots;
      // Storm ends each name with a space, and PRISM puts one between them.
      if (slots.size() == count + 1 && slots.back().empty()) slots.pop_back();
      if (slots.size() == count) names = std::move(slots);
    }
    if (names.empty()) {
      for (std::size_t k = 0; k < count; ++k)
        names.push_back(fmt::format("rew{}", k));  // As Storm.
    }
    reward_count_ = names.size();
    if (reward_count_ == count) choose_reward_model(names);
  }

  std::string_view resolved(std::string_view text) const {
    text = trim(text);
    if (text.starts_with('[')) lines_.fail(drn::kIntervalsRefused);
    if (!text.starts_with('$')) return text;
    const auto found = header_.placeholders.find(text);
    if (found == header_.placeholders.end()) lines_.fail("there is no placeholder " + quote(text));
    return found->second;
  }

  /// Takes "[r1, r2]" off the front of `rest`, if it is there, and returns the chosen entry.
  double take_reward(std::string_view& rest) {
    if (!rest.starts_with('[')) return 0;
    const std::size_t close = rest.find(']');
    if (close == std::string_view::npos) lines_.fail("the bracket is not closed");
    std::string_view entries = rest.substr(1, close - 1);
    if (entries.find('[') != std::string_view::npos) lines_.fail(drn::kIntervalsRefused);
    rest = trim(rest.substr(close + 1));
    const auto found =
        static_cast<std::size_t>(1 + std::count(entries.begin(), entries.end(), ','));
    if (reward_count_ == 0) learn_reward_models(found);
    if (found != reward_count_) {
      lines_.fail(
          fmt::format("{} values in the bracket, but {} reward models", found, reward_count_));
    }
    if (!options_.needs_costs) return 0;
    for (std::size_t k = 0; k < reward_model_; ++k) entries.remove_prefix(entries.find(',') + 1);
    return numbers_.read_unbounded(resolved(entries.substr(0, entries.find(','))), lines_.number(),
                                   "reward");
  }

  std::size_t state_number(std::string_view id) const {
    return lines_.count(id, header_.states - 1, "state");
  }

  void close_state() {
    close_choice();
    if (choice_ || state_reward_ == 0) return;
    throw Error(located(
        file_.name, state_line_,
        "the state has a reward but no transition, so it is unclear how often that is paid"));
  }

  void read_state(std::string_view rest) {
    close_state();
    const std::size_t number = state_number(take_word(rest));
    if (listed_[number]) lines_.fail(fmt::format("state {} is listed twice", number));
    listed_[number] = true;
    ++listed_count_;
    state_ = builder_.state(std::to_string(number));
    state_line_ = lines_.number();
    choice_.reset();
    has_action_lines_ = false;
    first_choice_ = builder_.choice_count();
    if (rest.starts_with('!') && header_.has_rates) take_word(rest);  // The sum of its rates.
    if (rest.starts_with('!'))
      lines_.fail("a state with an exit rate belongs to a model in continuous time");
    if (rest.starts_with('{')) lines_.fail("a state with an observation belongs to a POMDP");
    state_reward_ = take_reward(rest);
    while (!rest.empty()) {
      if (rest.starts_with('[')) lines_.fail("the rewards must come before the labels");
      const std::string_view label = take_word(rest);
      note_label(label);
      if (lower_case(label) != "init") continue;
      Start& start = label == "init" ? start_ : start_in_other_case_;
      if (!start.state) start.state = state_;
      if (start.state != state_ && start.second_line == 0) start.second_line = state_line_;
    }
  }

  void note_label(std::string_view label) {
    constexpr std::size_t kMostNamed = 1000;
    if (!options_.label) return;
    if (label == *options_.label) labelled_.push_back(state_.value_or(0));
    if (labels_.size() < kMostNamed) labels_.emplace(label);
  }

  /// Storm's labels need not differ within a state, and each is a choice of its own.
  void open_choice(const std::string& label) {
    if (!state_) lines_.fail("this line comes before any state");
    close_choice();
    const std::size_t fresh = builder_.choice_count();
    choice_ = builder_.choice(*state_, label, lines_.number());
    for (std::size_t k = fresh - first_choice_ + 1; *choice_ != fresh; ++k) {
      choice_ = builder_.choice(*state_, fmt::format("{}#{}", label, k), lines_.number());
    }
    action_reward_ = 0;
  }

  /// In a CTMC an action's reward is paid at each jump, so its value needs all its rates.
  void close_choice() {
    if (arcs_.empty()) return;
    long double jumps = header_.has_rates ? 0 : 1;
    for (const Arc& arc : arcs_) jumps += header_.has_rates ? arc.probability : 0;
    const auto reward =
        action_reward_ == 0 || jumps == 0 ? 0 : static_cast<double>(action_reward_ * jumps);
    const double cost = state_reward_ + reward;
    const bool cancels = std::min(state_reward_, reward) < 0 && std::max(state_reward_, reward) > 0;
    if (cancels && std::isfinite(cost))
      builder_.allow_cost_error(*choice_, 0x1p-50 * std::abs(reward) + 0x1p-1072);
    if (std::fpclassify(state_reward_) == FP_SUBNORMAL ||
        (action_reward_ != 0 && jumps != 0 &&
         std::min({std::abs(action_reward_), std::abs(reward), static_cast<double>(jumps)}) <
             DBL_MIN)) {
      const double factors = header_.has_rates
                                 ? std::abs(action_reward_) * static_cast<double>(arcs_.size()) +
                                       static_cast<double>(jumps)
                                 : 0;
      builder_.allow_cost_error(*choice_, 0x1p-1072 * (1 + factors));
    }
    for (const Arc& arc : arcs_)
      builder_.add(*choice_, std::to_string(arc.next), arc.probability, cost, arc.line);
    arcs_.clear();
  }

  void read_action(std::string_view rest) {
    if (rest.empty() || rest.starts_with('[')) lines_.fail("the action has no name");
    if (choice_ && !has_action_lines_)
      lines_.fail("the state has transitions before its first action");
    if (choice_ && header_.is_chain)
      lines_.fail("a second action in a state, but the type is DTMC");
    has_action_lines_ = true;
    open_choice(std::string(take_word(rest)));
    action_reward_ = take_reward(rest);
    if (!rest.empty()) lines_.fail("unexpected text after the action: " + quote(rest));
    if (std::isinf(state_reward_) && state_reward_ * action_reward_ < 0 &&
        std::abs(action_reward_) > kLargestCost)
      lines_.fail("the rewards of the state and the action are infinite, with opposite signs");
  }

  void read_transition() {
    const std::string_view text = lines_.text();
    const std::size_t colon = text.find(':');
    if (colon == std::string_view::npos) {
      lines_.fail("expected 'state', 'action' or 'TARGET : PROBABILITY', found " + quote(text));
    }
    if (!choice_) open_choice("0");  // A state with one choice need not name it.
    const std::size_t next = state_number(text.substr(0, colon));
    const double probability =
        numbers_.read(resolved(text.substr(colon + 1)), lines_.number(), "probability");
    arcs_.push_back({next, probability, lines_.number()});
  }

  void check_count(std::string_view section, std::optional<std::size_t> declared,
                   std::size_t found) const {
    if (declared.value_or(found) == found) return;
    lines_.fail(fmt::format("{} is {}, but the file lists {}", section, *declared, found));
  }

  const TextFile& file_;
  const ReadOptions& options_;
  drn::Lines lines_;
  drn::Header header_;
  NumberReader numbers_;
  TableBuilder builder_;

  std::vector<std::string> reward_names_;
  std::size_t reward_count_ = 0;  // Known from the first bracket on.
  std::size_t reward_model_ = 0;
  std::vector<bool> listed_;
  std::size_t listed_count_ = 0;
  std::vector<StateId> labelled_;
  std::set<std::string> labels_;
  Start start_;
  Start start_in_other_case_;  // Storm's labels are case-sensitive, so this is only a fallback.

  std::optional<StateId> state_;
  std::size_t state_line_ = 0;
  double state_reward_ = 0;
  bool has_action_lines_ = false;
  std::size_t first_choice_ = 0;
  std::optional<TableBuilder::ChoiceId> choice_;
  double action_reward_ = 0;
  std::vector<Arc> arcs_;  // Of that choice.
};

}  // namespace

ModelFile read_drn(const TextFile& file, const ReadOptions& options) {
  return DrnReader(file, options).read();
}

}  // namespace localmdp
