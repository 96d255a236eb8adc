// A model and policies that are NumPy arrays. These are the package's own copies, and are read in
// place, without the GIL.
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <span>

#include <fmt/core.h>

#include "localmdp/localmdp.hpp"
#include "localmdp/mdp/checks.hpp"
#include "localmdp/mdp/numbered_states.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {
namespace {

template <class Item>
using Array = py::array_t<Item, py::array::c_style>;  // It refuses a cast that could lose.

/// An array's items, and a hold on it.
template <class Item>
struct Column {
  explicit Column(const Array<Item>& array)
      : items(array.data(), static_cast<std::size_t>(array.size())), owner(share(array)) {}

  Item operator[](std::size_t at) const {
    if (at >= items.size()) throw Error("the model's arrays do not fit together");
    return items[at];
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

class PairModel final : public CheckedModel, public NumberedStates {
 public:
  /// Without `state_names`, states are named by their numbers.
  PairModel(Problem problem, Pairs pairs, std::vector<std::string> control_names,
            const std::vector<std::string>& state_names)
      : CheckedModel(std::move(problem)),
        pairs_(std::move(pairs)),
        control_names_(std::move(control_names)) {
    for (const std::string& name : state_names) state_names_.intern(name);
  }

  void expand(StateView key, Transitions& out) override {
    const std::size_t state = StateCodec<StateId>::decode(key);
    const auto at = [](const Column<std::int32_t>& column, std::size_t k) {
      return static_cast<std::uint32_t>(column[k]);
    };
    for (std::size_t row = at(pairs_.first_row, state), end = at(pairs_.first_row, state + 1);
         row < end; ++row) {
      out.add_control(at(pairs_.controls, row), pairs_.rewards[row]);
      if (!pairs_.reward_errors.items.empty()) out.set_cost_error(pairs_.reward_errors[row]);
      for (std::size_t arc = at(pairs_.first_arc, row), last = at(pairs_.first_arc, row + 1);
           arc < last; ++arc) {
        const StateId next = at(pairs_.targets, arc);
        if (next >= state_count())
          throw Error(fmt::format("state '{}': there is no state {}", state, pairs_.targets[arc]));
        out.add_successor(pairs_.chances[arc], {reinterpret_cast<const char*>(&next), sizeof next});
      }
    }
    if (const auto fault = contract_.enforce(key, out))
      throw Error(fmt::format("state {}: {}", quote(state_name(key)), *fault));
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
  Pairs pairs_;
  std::vector<std::string> control_names_;
  StateTable state_names_;
  Contract contract_{*this, warn_in_python};
};

/// A control for each state, or with two axes, each control's chance.
Policy array_policy(std::string name, const Array<double>& array) {
  const bool mixes = array.ndim() == 2;
  const auto width = static_cast<std::size_t>(mixes ? array.shape(1) : 1);
  return mixed_policy(std::move(name), [column = Column(array), mixes, width](StateView key) {
    const std::size_t first = StateCodec<StateId>::decode(key) * width;
    Mix mix;
    for (std::size_t u = 0; u < width && first < column.items.size(); ++u) {
      const double entry = column[first + u];
      mix.push_back(mixes ? ControlChance{entry, std::to_string(u)}
                          : ControlChance{1, fmt::format("{}", entry)});
    }
    return mix;
  });
}

}  // namespace

void bind_array_model(py::module_& module) {
  using Indices = const Array<std::int32_t>&;
  using Reals = const Array<double>&;
  module.def(
      "array_model",
      [](double alpha, std::pair<double, double> range, double reward_error, Indices first_row,
         Indices controls, Reals rewards, Reals reward_errors, Indices first_arc, Indices targets,
         Reals chances, std::vector<std::string> control_names,
         const std::vector<std::string>& state_names) -> std::unique_ptr<Model> {
        return std::make_unique<PairModel>(
            Problem{alpha,
                    Sense::maximize,
                    {range.first, range.second},
                    reward_error,
                    StateCodec<StateId>::encode(0)},
            Pairs{Column(first_row), Column(controls), Column(rewards), Column(reward_errors),
                  Column(first_arc), Column(targets), Column(chances)},
            std::move(control_names), state_names);
      });
  module.def("array_policy", array_policy);
}

}  // namespace localmdp::python
