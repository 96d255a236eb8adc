// Checks the rows that a TableBuilder has collected, and lays them out as a table.
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include <fmt/format.h>

#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/names.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostWarnings = 10;  // Of each kind.

/// The end of a warning about a state, if another differs from it only in letter case.
std::string other_case(const StateTable& names, StateId state) {
  const std::string wanted = lower_case(names.key(state));
  for (StateId other = 0; other < names.size(); ++other) {
    if (other != state && names.key(other).size() == wanted.size() &&
        lower_case(names.key(other)) == wanted) {
      return ", and is not the state " + quote(names.key(other));
    }
  }
  return "";
}

}  // namespace

std::vector<bool> TableBuilder::states_with_rows() const {
  std::vector<bool> has_rows(table_.state_names.size());
  for (const Choice& choice : choices_) has_rows[choice.state] = true;
  return has_rows;
}

void TableBuilder::identify_float_names() {
  number_successors();
  const StateTable& names = table_.state_names;
  const std::vector<bool> has_rows = states_with_rows();
  if (std::find(has_rows.begin(), has_rows.end(), false) == has_rows.end()) return;
  StateTable rowless;
  for (StateId state = 0; state < names.size(); ++state) {
    if (!has_rows[state]) rowless.intern(names.key(state));
  }
  const AlikeNames alike_rowless(rowless);
  std::vector<StateId> meant(names.size());
  std::iota(meant.begin(), meant.end(), 0);
  bool any = false;
  for (StateId state = 0; state < names.size(); ++state) {
    stop_.tick();
    if (!has_rows[state]) continue;
    for (const StateId found : alike_rowless.find(names.key(state))) {
      const StateId name = *names.find(rowless.key(found));
      if (meant[name] != name) {
        throw Error(located(
            file_, 0,
            fmt::format("state {} has no rows, and may mean {} or {}", quote(names.key(name)),
                        quote(names.key(meant[name])), quote(names.key(state)))));
      }
      meant[name] = state;
      any = true;
    }
  }
  if (!any) return;
  StateTable kept;
  for (StateId& state : meant) {
    stop_.tick();
    state = kept.intern(names.key(state));
  }
  for (Choice& choice : choices_) choice.state = meant[choice.state];
  for (Entry& entry : entries_) entry.next = meant[entry.next];
  table_.state_names = std::move(kept);
}

/// A goal must know where the process was when it ended.
StateId TableBuilder::add_end(StateId next) {
  std::string name = goal_ ? fmt::format("(end at {})", table_.state_names.key(next)) : "(end)";
  while (table_.state_names.find(name)) name += '\'';
  const StateId end = table_.state_names.intern(name);
  if (goal_) table_.ends.emplace_back(next, end);
  return end;
}

/// Leads each ending to a state that is absorbing at no cost: its own successor if that is one,
/// else a new one. Returns, by state, which have an ending lead to them.
std::vector<bool> TableBuilder::redirect_endings() {
  std::vector<bool> goes_on(table_.state_names.size());
  std::vector<bool> meant_to_end(goes_on.size() + 1);
  if (endings_.empty()) return meant_to_end;
  for (const Entry& entry : entries_) {
    const Choice& choice = choices_[entry.choice];
    if (entry.next != choice.state || choice.costs.lower != 0 || choice.costs.upper != 0)
      goes_on[choice.state] = true;
  }
  std::map<StateId, StateId> ends;
  for (const std::uint32_t ending : endings_) {
    StateId& next = entries_[ending].next;
    if (goes_on[next]) {
      const auto [own, is_new] = ends.try_emplace(goal_ ? next : 0);
      if (is_new) own->second = add_end(next);
      next = own->second;
    }
    meant_to_end.resize(table_.state_names.size());
    meant_to_end[next] = true;
  }
  return meant_to_end;
}

// Two counting sorts group the choices by state, and the entries by choice. They keep the file's
// order, so a file that is grouped already is copied from front to back.
Table TableBuilder::finish(std::optional<Sense> sense, const std::string& advice) {
  if (choices_.empty()) throw Error(located(file_, 0, "the file has no transitions"));
  number_successors();
  choice_ids_.reset();
  const std::vector<bool> meant_to_end = redirect_endings();
  LargeVector<Table::Range>& ranges = table_.choices_of;
  ranges.resize(table_.state_names.size());
  LargeVector<std::uint32_t> unplaced(ranges.size());
  for (const Choice& choice : choices_) {
    stop_.tick();
    check(choice, sense, advice);
    ++unplaced[choice.state];
  }
  LargeVector<ChoiceId> order(choices_.size());
  for (ChoiceId id = 0, taken = 0; id < choices_.size(); ++id) {
    const StateId state = choices_[id].state;
    if (unplaced[state] > 0) ranges[state] = {taken, taken};
    taken += std::exchange(unplaced[state], 0);
    order[ranges[state].end++] = id;
  }

  std::uint32_t end = 0;
  for (const ChoiceId id : order) {
    stop_.tick();
    Choice& choice = choices_[id];
    table_.choices.push_back({choice.control, end, expected_cost(choice)});
    if (const double error = std::max(choice.cost_error, error_of_mean(choice)); error > 0) {
      table_.cost_errors.resize(choices_.size());
      table_.cost_errors[table_.choices.size() - 1] = error;
    }
    choice.next_entry = end;
    end += choice.entries;
  }
  table_.choices.push_back({0, end, 0});
  table_.targets.resize_for_overwrite(end);
  table_.probabilities.resize_for_overwrite(end);
  for (const Entry& entry : entries_) {
    stop_.tick();
    Choice& choice = choices_[entry.choice];
    table_.targets[choice.next_entry] = entry.next;
    table_.probabilities[choice.next_entry++] =
        rates_ ? entry.probability : static_cast<double>(entry.probability / choice.probability);
  }
  check_states(meant_to_end);
  return std::move(table_);
}

void TableBuilder::check(const Choice& choice, std::optional<Sense> sense,
                         const std::string& advice) {
  const auto about = [&](const std::string& cause) {
    return fmt::format("state {}, control {}: {}", quote(table_.state_names.key(choice.state)),
                       quote(table_.control_names.key(choice.control)), cause);
  };
  if (const double cost = expected_cost(choice); std::isinf(cost)) {
    if (!sense || as_cost(cost, *sense) > 0) return;
    throw Error(
        located(file_, choice.line, about(fmt::format("the value {} is infinitely good", cost))));
  }
  const auto sum = static_cast<double>(choice.probability);
  const double off = std::abs(sum - 1) - 1e-12;
  if (rates_ || off <= kProbabilityTolerance) return;
  const std::string message = about(fmt::format("the probabilities sum to {:.12g}", sum));
  if (off > kRescaledWithWarning) {
    throw Error(located(file_, choice.line,
                        message + ", not 1" + (sum > 1 ? advice : "") +
                            "; if they are rates, say so with " + rates_option_));
  }
  warn(choice.line, message + "; rescaled to 1");
}

double TableBuilder::expected_cost(const Choice& choice) {
  const auto [least, greatest] = choice.costs;
  if ((choice.entries == 0 && !choice.has_cost) || std::isinf(least) || std::isinf(greatest)) {
    return choice.infinite_sign == 0 ? 0 : choice.infinite_sign * kInfinity;
  }
  if (least == greatest) return least;
  return std::clamp(static_cast<double>(choice.weighted_cost / choice.probability), least,
                    greatest);
}

/// Rounding is small against the mean, and needs no mention, but in these cases.
double TableBuilder::error_of_mean(const Choice& choice) {
  const auto [least, greatest] = choice.costs;
  if (least == greatest || std::isinf(greatest - least)) return 0;
  const double largest = std::max(-least, greatest);
  // A subnormal number is only known to the nearest multiple of the least one.
  const double coarse = std::numeric_limits<double>::denorm_min() * choice.entries * (2 + largest);
  const long double size = std::abs(choice.weighted_cost);
  const bool is_coarse = (choice.has_subnormal && coarse > 0x1p-62 * size) ||
                         size < std::numeric_limits<double>::min();
  const bool cancels_or_is_long = (least < 0 && greatest > 0) || choice.entries > 256;
  const auto terms = static_cast<double>(choice.weighted_size / choice.probability);
  return std::max(is_coarse ? coarse : 0,
                  cancels_or_is_long
                      ? (0x1p-50 + 0x1p-62 * choice.entries) * std::min(1.25 * terms, largest)
                      : 0);
}

void TableBuilder::check_states(const std::vector<bool>& meant_to_end) {
  warnings_ = 0;
  const StateTable& names = table_.state_names;
  for (StateId state = 0; state < names.size(); ++state) {
    const Table::Choice* first = table_.choices.data() + table_.choices_of[state].first;
    const Table::Choice* end = table_.choices.data() + table_.choices_of[state].end;
    if (first == end) {
      if (meant_to_end[state] || names.key(state) == goal_ || warnings_ > kMostWarnings) continue;
      warn(0, fmt::format("state {} has no control; it is absorbing at no cost{}",
                          quote(names.key(state)), other_case(names, state)));
    } else if (std::all_of(first, end,
                           [](const auto& choice) { return std::isinf(choice.cost); })) {
      const Choice* listed = std::ranges::find(choices_, state, &Choice::state);
      throw Error(
          located(file_, listed->line,
                  "state " + quote(names.key(state)) + ": all its controls are infinitely bad"));
    }
  }
}

void TableBuilder::warn(std::size_t line, const std::string& message) {
  if (!warn_ || warnings_ > kMostWarnings) return;
  warn_(warnings_++ < kMostWarnings ? located(file_, line, message)
                                    : located(file_, 0, "there are more of this kind"));
}

}  // namespace localmdp
