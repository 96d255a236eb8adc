#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "localmdp/io/formats/model_file.hpp"

namespace localmdp {

/// Collects a file's transitions in any order, and applies the rules that all formats share.
class TableBuilder {
 public:
  static constexpr std::size_t kMostStates = 100'000'000;
  static constexpr std::size_t kMostTransitions = 500'000'000;
  /// About the memory that building takes.
  static constexpr std::size_t kBytesPerTransition = 32;
  static constexpr std::size_t kBytesPerChoice = 160;

  using ChoiceId = std::uint32_t;

  TableBuilder(std::string file, const ReadOptions& options)
      : file_(std::move(file)),
        warn_(options.warn),
        stop_(options.stop),
        rates_(options.rates),
        goal_(options.label),
        rates_option_(options.option("rates")) {}

  StateId state(std::string_view name);
  std::size_t choice_count() const { return choices_.size(); }

  /// A state's control. Messages about it name the line at which it was first asked for.
  ChoiceId choice(StateId state, std::string_view control, std::size_t line);

  /// `cost` is g(i, u, j); an infinitely bad one bars the control. Repeated successors add up.
  /// Under rates, all costs of a control must be the same. If it `ends`, nothing is paid after this
  /// transition.
  void add(ChoiceId id, std::string_view next, double probability, double cost, std::size_t line,
           bool ends = false);

  /// Says that the control's costs may each be off by this much.
  void allow_cost_error(ChoiceId id, double error);

  /// Takes a name without rows for the state that is the same whole number, as `1.0` for `1`.
  /// It renumbers the states, and only `finish` may follow.
  void identify_float_names();

  /// `advice` ends the message about probabilities that sum to more than 1.
  Table finish(std::optional<Sense> sense, const std::string& advice = "");

 private:
  static constexpr ChoiceId kNoChoice = ~ChoiceId{0};

  struct Choice {
    long double probability = 0;
    long double weighted_cost = 0;
    double weighted_size = 0;  // As `weighted_cost`, over the sizes of the costs.
    Interval costs{};
    double cost_error = 0;
    std::uint32_t line = 0;
    StateId state = 0;
    ControlId control = 0;
    std::uint32_t entries = 0;
    std::uint32_t next_entry = 0;
    std::int8_t infinite_sign = 0;  // Of a row's infinite cost, if any has one.
    bool has_subnormal = false;
    bool has_cost = false;  // Under rates, where even a control without an entry has one.
  };

  struct Entry {
    ChoiceId choice;
    StateId next;
    double probability;
  };

  void index_choices();
  void number_successors();
  std::vector<bool> states_with_rows() const;
  std::vector<bool> redirect_endings();
  void check(const Choice& choice, std::optional<Sense> sense, const std::string& advice);
  static double expected_cost(const Choice& choice);
  StateId add_end(StateId next);
  static double error_of_mean(const Choice& choice);
  void check_states(const std::vector<bool>& meant_to_end);
  void warn(std::size_t line, const std::string& message);

  std::string file_;
  Warn warn_;
  StopPoll stop_;
  bool rates_;
  std::optional<std::string> goal_;
  std::string rates_option_;
  std::size_t warnings_ = 0;
  Table table_;
  LargeVector<Choice> choices_;
  LargeVector<Entry> entries_;
  LargeVector<std::uint32_t> endings_;  // Entries after which the process ends.

  // Most files list a state's rows together. While that holds, only its own choices are searched.
  std::optional<StateId> last_state_;
  std::vector<bool> has_choices_;  // By state.
  std::vector<ChoiceId> last_choice_of_control_;
  std::optional<StateTable> choice_ids_;

  // The successors of the last entries. Looked up together, they share the wait for memory.
  std::vector<std::pair<std::string, StateTable::Hash>> unnumbered_;
};

}  // namespace localmdp
