// A model and policies that are NumPy arrays. These are the package's own copies, and are read in
// place, without the GIL.
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <span>

#include <fmt/format.h>

#include "localmdp/localmdp.hpp"
#include "localmdp/mdp/models/numbered_states.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {
namespace {

constexpr const char* kMisfit = "the model's arrays do not fit together";

template <class Item>
using Array = py::array_t<Item, py::array::c_style>;  // It refuses a cast that could lose.

/// An array's items, and a hold on it.
template <class Item>
struct Column {
  explicit Column(const Array<Item>& array)
      : items(array.data(), static_cast<std::size_t>(array.size())), owner(share(array)) {}

  Item operator[](std::size_t at) const {
    if (at >= items.size()) throw Error(kMisfit);
    return items[at];
  }

  std::span<const Item> between(std::size_t first, std::size_t end) const {
    if (first > end || end > items.size()) throw Error(kMisfit);
    return items.subspan(first, end - first);
  }

  std::span<const Item> items;
  Shared owner;
};

/// One row for each pair of a state and a control, with its chances as in a CSR matrix.
struct Pairs {
  Column<std::int32_t> first_row;  // By state, with one more for the end.
  Column<std::int32_t> controls;   // Among the names.
  Column<double> rewards;
  Column<double> reward_errors;  // Empty if all are 0.
  Column<std::int32_t> first_arc;
  Column<std::int32_t> targets;
  Column<double> chances;
};

class PairModel final : public NumberedStates {
 public:
  /// Without `state_names`, states are named by their numbers.
  PairModel(Problem problem, Pairs pairs, std::vector<std::string> control_names,
            const std::vector<std::string>& state_names)
      : NumberedStates(std::move(problem), warn_in_python),
        pairs_(std::move(pairs)),
        control_names_(std::move(control_names)) {
    for (const std::string& name : state_names) state_names_.intern(name);
    if (std::ranges::any_of(pairs_.targets.items, [&](std::int32_t next) {
          return static_cast<std::uint32_t>(next) >= state_count();
        }))
      throw Error(kMisfit);
  }

  std::size_t state_count() const override { return pairs_.first_row.items.size() - 1; }
  bool is_finite() const override { return true; }
  std::string control_name(ControlId control) const override { return control_names_.at(control); }
  std::string state_name(StateView key) const override {
    const StateId state = StateCodec<StateId>::decode(key);
    return state < state_names_.size() ? std::string(state_names_.key(state))
                                       : std::to_string(state);
  }

  StateKey parse_state(std::string_view name) override {
    const auto state = state_names_.size() > 0
                           ? std::optional<std::uint64_t>(state_names_.find(name))
                           : parse_count(name);
    if (!state || *state >= state_count()) throw Error("the model has no state " + quote(name));
    return StateCodec<StateId>::encode(static_cast<StateId>(*state));
  }

 private:
  void add_rows(StateId state, Batch& out) const override {
    const auto at = [](const Column<std::int32_t>& column, std::size_t k) {
      return static_cast<std::uint32_t>(column[k]);
    };
    for (std::size_t row = at(pairs_.first_row, state), end = at(pairs_.first_row, state + 1);
         row < end; ++row) {
      const std::size_t first = at(pairs_.first_arc, row);
      const std::size_t last = at(pairs_.first_arc, row + 1);
      const double error = pairs_.reward_errors.items.empty() ? 0 : pairs_.reward_errors[row];
      const auto* targets = pairs_.targets.between(first, last).data();
      out.add_row({pairs_.rewards[row], error, at(pairs_.controls, row), 0},
                  pairs_.chances.between(first, last),
                  {reinterpret_cast<const StateId*>(targets), last - first});
    }
  }

  Pairs pairs_;
  std::vector<std::string> control_names_;
  StateTable state_names_;
};

/// A control's label for each state, or with two axes, the chances of the labels 0, 1, 2, ...
class ArrayRule final : public Rule {
 public:
  /// `labels` are those of the model's controls, by their numbers.
  ArrayRule(const Array<double>& array, std::vector<double> labels)
      : entries_(array),
        mixes_(array.ndim() == 2),
        width_(static_cast<std::size_t>(mixes_ ? array.shape(1) : 1)),
        labels_(std::move(labels)) {}

  Mix choose(StateView state) override {
    Mix mix;
    for (const double entry : row_of(state)) {
      mix.push_back(mixes_ ? ControlChance{entry, std::to_string(mix.size())}
                           : ControlChance{1, fmt::format("{}", entry)});
    }
    return mix;
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    Selection shares;
    for (const std::size_t k : asked) {
      const std::span row = row_of(choices.state(k));
      const std::span controls = choices.controls(k);
      shares.clear();
      for (std::size_t u = 0; u < controls.size() && !row.empty(); ++u) {
        if (const double chance = chance_in(row, labels_.at(controls[u])); chance != 0)
          shares.push_back({u, chance});
      }
      const auto given = mixes_ ? std::ssize(row) - std::ranges::count(row, 0) : 1;
      // By their names, controls that the state lacks are worded as in any other policy.
      if (std::ssize(shares) != given || !choices.take(k, shares))
        choices.take(k, choose(choices.state(k)));
    }
  }

 private:
  std::span<const double> row_of(StateView state) const {
    const std::size_t first = StateCodec<StateId>::decode(state) * width_;
    return first < entries_.items.size() ? entries_.between(first, first + width_)
                                         : std::span<const double>();
  }

  double chance_in(std::span<const double> row, double label) const {
    if (!mixes_) return row.front() == label ? 1 : 0;
    const bool is_column =
        label >= 0 && label < static_cast<double>(width_) && label == std::floor(label);
    return is_column ? row[static_cast<std::size_t>(label)] : 0;
  }

  Column<double> entries_;
  bool mixes_;
  std::size_t width_;
  std::vector<double> labels_;
};

}  // namespace

void bind_array_model(py::module_& module) {
  using Indices = const Array<std::int32_t>&;
  using Reals = const Array<double>&;
  module.def(
      "array_model",
      [](const GivenObjective& objective, std::pair<double, double> range, double reward_error,
         Indices first_row, Indices controls, Reals rewards, Reals reward_errors, Indices first_arc,
         Indices targets, Reals chances, std::vector<std::string> control_names,
         const std::vector<std::string>& state_names) -> std::unique_ptr<Model> {
        return std::make_unique<PairModel>(
            stated(objective)
                .settled(Spelling::keyword)
                .applied_to({0,
                             Sense::maximize,
                             {range.first, range.second},
                             reward_error,
                             StateCodec<StateId>::encode(0)}),
            Pairs{Column(first_row), Column(controls), Column(rewards), Column(reward_errors),
                  Column(first_arc), Column(targets), Column(chances)},
            std::move(control_names), state_names);
      });
  module.def("array_policy", [](std::string name, Reals array, std::vector<double> labels) {
    return policy_of(std::move(name), std::make_shared<ArrayRule>(array, std::move(labels)));
  });
}

}  // namespace localmdp::python
