#include "localmdp/io/formats/policy_file.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <vector>

#include <fmt/format.h>

#include "localmdp/io/formats/state_cell.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/csv_reader.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "localmdp/text/names.hpp"
#include "localmdp/text/number_reader.hpp"

namespace localmdp {
namespace {

class PolicyTable final : public Rule {
 public:
  PolicyTable(Model& model, std::string file) : model_(model), file_(std::move(file)) {}

  /// A row without a control leaves its state uncovered, even by `*`.
  void add(std::string_view state, ControlChance part, std::size_t line) {
    Entry& entry = entry_for(state);
    if (entry.line == 0) entry = {{}, std::string(state), line, {}};
    if (part.control.empty()) return;
    entry.has_control = true;
    if (is_no_chance(part.probability)) return;
    if (part.probability == 1 && entry.mix.size() == 1 && entry.mix.front().probability == 1) {
      if (alike(entry.mix.front().control, part.control)) return;
      throw Error(fmt::format("state {} already has the control {}", quote(state),
                              quote(entry.mix.front().control)));
    }
    entry.mix.push_back(std::move(part));
  }

  /// Chances may miss 1 by as much as those of a model file.
  void check_chances(const Warn& warn) {
    bool warned = !warn;
    const auto check = [&](Entry& entry) {
      const auto fault = entry.has_control ? mix_fault(entry.mix) : std::nullopt;
      if (!fault) return;
      const std::string message =
          located(file_, entry.line, "state " + quote(entry.cell) + ": " + *fault);
      if (!rescale(entry.mix)) throw Error(message);
      if (!std::exchange(warned, true))
        warn(message + "; rescaled to 1, here and in any such state");
    };
    std::ranges::for_each(entries_, check);
    check(others_);
  }

  Mix choose(StateView state) override {
    auto id = states_.find(state);
    if (const auto other = other_readings_.find(state); !id && other != other_readings_.end())
      id = other->second;
    if (!id) {
      for (const StateKey& alias : oracle_->aliases(state)) id = id ? id : states_.find(alias);
    }
    has_matched_ = has_matched_ || id;
    if (!id && !missed_) missed_ = state;
    return id ? use(entries_[*id], state) : others_.mix;
  }

  /// Of the states that a cell may mean, it lists the one that is written as the start is.
  std::optional<std::vector<StateKey>> listed_states() const override {
    if (!others_.mix.empty()) return std::nullopt;
    const auto form_of = [&](StateView state) {
      return std::string_view("[{\"").find(model_.state_name(state).c_str()[0]);
    };
    const std::size_t form = form_of(model_.problem().start);
    std::vector<StateKey> states(states_.size());
    for (StateId id = 0; id < states_.size(); ++id) states[id] = states_.key(id);
    for (const auto& [other, id] : other_readings_) {
      if (form_of(states[id]) != form && form_of(other) == form) states[id] = other;
    }
    return states;
  }

  std::optional<StateKey> missed_all() const override {
    return has_matched_ || entries_.empty() ? std::nullopt : missed_;
  }

 private:
  struct Entry {
    Mix mix;
    std::string cell;
    std::size_t line = 0;
    std::optional<StateKey> used_for;
    bool has_control = false;  // If only with a chance of 0.
  };

  /// `*` stands for all other states, unless the model has one of that name.
  bool means_others(std::string_view cell) {
    if (cell != "*") return false;
    try {
      return model_.state_name(model_.parse_state(cell)) != cell;
    } catch (const Error&) {
      return true;
    }
  }

  Entry& entry_for(std::string_view cell) {
    if (means_others(cell)) return others_;
    const std::vector<StateKey> keys = readings(model_, cell);
    const StateId id = states_.intern(keys.front());
    entries_.resize(states_.size());
    for (std::size_t k = 1; k < keys.size(); ++k) other_readings_.emplace(keys[k], id);
    return entries_[id];
  }

  const Mix& use(Entry& entry, StateView state) {
    if (other_readings_.empty()) return entry.mix;
    if (entry.used_for && entry.used_for != state) {
      throw Error(located(
          file_, entry.line,
          fmt::format("the row may mean state {} or state {}; give each a row, in JSON",
                      quote(model_.state_name(*entry.used_for)), quote(model_.state_name(state)))));
    }
    entry.used_for = state;
    return entry.mix;
  }

  Model& model_;
  std::shared_ptr<Oracle> oracle_ = oracle_of(model_);
  std::string file_;
  StateTable states_;
  std::vector<Entry> entries_;  // By state.
  Entry others_;
  bool has_matched_ = false;
  std::optional<StateKey> missed_;
  std::map<StateKey, StateId, std::less<>> other_readings_;
};

}  // namespace

Policy read_policy(Model& model, const TextFile& file, const Warn& warn, StopPoll stop) {
  enum Column : std::size_t { kState, kControl, kProbability, kProven, kWas, kStep };
  const std::size_t horizon = model.problem().horizon;
  CsvReader rows(file,
                 {{{"state", "idstate"}, {"state_index", "state_id"}},
                  {{"control", "action", "idaction"}, {"action_index", "action_id"}},
                  {{"probability", "prob"}, {"chance", "p", "proportion"}, false},
                  // What `solve` and `improve` write beside the controls.
                  {{"proven"}, {}, false},
                  {{"was"}, {}, false},
                  {{horizon > 0 ? "step" : "(step)"}, {}, false},
                  {{"share"}, {}, false},
                  {{"lower"}, {}, false},
                  {{"upper"}, {}, false}},
                 stop);
  rows.warn_of_unused_titles(warn);
  const bool ours = rows.has(kProven) || rows.has(kWas);
  const auto text = [&](std::string_view cell) { return ours ? without_guard(cell) : cell; };
  NumberReader numbers(file.name);
  const auto table = std::make_shared<PolicyTable>(model, file.name);
  const auto by_step = std::make_shared<std::map<std::size_t, std::shared_ptr<PolicyTable>>>();
  const auto table_for = [&](std::string_view cell) -> PolicyTable& {
    if (cell.empty() || cell == "*") return *table;
    const double step = numbers.read(cell, rows.line(), "step");
    if (!(step >= 0 && step < static_cast<double>(horizon) && step == std::floor(step)))
      rows.fail(fmt::format("the step {} is not one of 0 to {}", quote(cell), horizon - 1));
    std::shared_ptr<PolicyTable>& own = (*by_step)[static_cast<std::size_t>(step)];
    if (!own) own = std::make_shared<PolicyTable>(model, file.name);
    return *own;
  };
  while (rows.next_row()) {
    PolicyTable& own = table_for(rows.cell(kStep));
    const std::string_view state = text(rows.name(kState));
    const std::string_view chance = rows.cell(kProbability);
    const double probability =
        chance.empty() ? 1 : numbers.read(chance, rows.line(), "probability");
    if (probability < 0 && !is_no_chance(probability))
      rows.fail(fmt::format("state {}: {} is not a probability", quote(state), probability));
    try {
      own.add(state, {probability, std::string(text(rows.cell(kControl)))}, rows.line());
    } catch (const Error& error) {
      rows.fail(error.what());
    }
  }
  table->check_chances(warn);
  if (!rows.has(kStep)) return policy_of(file.name, table, &model);
  for (const auto& [step, own] : *by_step) own->check_chances(warn);
  // Rows without a step hold at each.
  return policy_of(
      file.name, rule_by_step([table, by_step](std::size_t step) -> std::shared_ptr<Rule> {
        const auto own = by_step->find(step);
        return own == by_step->end()
                   ? table
                   : rule_of(chain({policy_of("", own->second), policy_of("", table)}));
      }));
}

}  // namespace localmdp
