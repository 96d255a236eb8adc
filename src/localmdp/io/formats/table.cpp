#include "localmdp/io/formats/table.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/models/numbered_states.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/names.hpp"

namespace localmdp {
namespace {

using Codec = StateCodec<StateId>;

Interval cost_range(const Table& table) {
  const bool absorbs = std::ranges::any_of(
      table.choices_of, [](Table::Range choices) { return choices.first == choices.end; });
  Interval range = absorbs ? Interval{0, 0} : Interval{kInfinity, -kInfinity};
  for (std::size_t k = 0; k + 1 < table.choices.size(); ++k) {
    if (std::isinf(table.choices[k].cost)) continue;  // The checks remove that control.
    range = {std::min(range.lower, table.choices[k].cost),
             std::max(range.upper, table.choices[k].cost)};
  }
  return range;
}

class TableModel final : public NumberedStates {
 public:
  TableModel(Problem problem, Table table)
      : NumberedStates(std::move(problem)), table_(std::move(table)) {}

  std::string control_name(ControlId control) const override {
    return std::string(table_.control_names.key(control));
  }

  std::string state_name(StateView key) const override {
    return std::string(table_.state_names.key(Codec::decode(key)));
  }

  bool is_finite() const override { return true; }
  std::size_t state_count() const override { return table_.state_names.size(); }

  StateKey parse_state(std::string_view name) override {
    if (const auto state = table_.state_names.find(name)) return Codec::encode(*state);
    if (!alike_) alike_.emplace(table_.state_names);
    if (const auto states = alike_->find(name); states.size() == 1)
      return Codec::encode(states.front());
    throw Error("the model has no state " + quote(name) + suggest_key(name, table_.state_names));
  }

 private:
  void add_rows(StateId state, Batch& out) const override {
    for (std::size_t k = table_.choices_of[state].first; k < table_.choices_of[state].end; ++k) {
      const Table::Choice& choice = table_.choices[k];
      const std::size_t count = table_.choices[k + 1].first_entry - choice.first_entry;
      out.add_row(
          {choice.cost, table_.cost_errors.empty() ? 0 : table_.cost_errors[k], choice.control, 0},
          {table_.probabilities.data() + choice.first_entry, count},
          {table_.targets.data() + choice.first_entry, count});
    }
  }

  Table table_;
  std::optional<AlikeNames> alike_;
};

}  // namespace

std::string suggest_key(std::string_view typed, const StateTable& names) {
  constexpr std::size_t kMostCompared = 100'000;
  std::vector<std::string> valid;
  for (StateId id = 0; id < std::min(names.size(), kMostCompared); ++id)
    valid.emplace_back(names.key(id));
  return suggest(typed, valid);
}

std::unique_ptr<Model> make_table_model(Table table, Objective objective, Sense sense,
                                        StateId start) {
  const double cost_error = table.cost_errors.empty() ? 0 : std::ranges::max(table.cost_errors);
  const Problem problem{0, sense, cost_range(table), cost_error, Codec::encode(start)};
  return std::make_unique<TableModel>(objective.applied_to(problem), std::move(table));
}

}  // namespace localmdp
