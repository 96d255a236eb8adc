// A model that is a Python function. Its states and controls are numbered as they are met.
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/localmdp.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "python/binding/hints.hpp"
#include "python/binding/numbering.hpp"
#include "python/binding/tuple_cache.hpp"

namespace localmdp::python {
namespace {

using Numbers = StateCodec<StateId>;

/// Something to iterate over. What a generator raises comes out as itself.
py::object listed(py::handle given, const char* reader, std::string_view expected) {
  PyObject* object = given.ptr();
  if (PyTuple_Check(object) != 0 || PyList_Check(object) != 0 || PyGen_Check(object) != 0)
    return py::reinterpret_borrow<py::object>(given);
  py::object items = containers().attr(reader)(given);
  if (items.is_none()) throw Error(fmt::format("expected {}, found {}", expected, shown(given)));
  return items;
}

py::tuple parts_of(py::handle given, std::size_t count, std::string_view expected) {
  py::tuple parts = listed(given, "in_order", expected);
  if (parts.size() != count)
    throw Error(fmt::format("expected {}, found {}", expected, shown(given)));
  return parts;
}

py::handle item(const py::tuple& items, std::size_t k) {
  return PyTuple_GET_ITEM(items.ptr(), static_cast<py::ssize_t>(k));
}

/// NumPy's complex numbers turn into floats by dropping a part.
bool is_complex(py::handle given) {
  return PyLong_Check(given.ptr()) == 0 &&
         std::string_view(Py_TYPE(given.ptr())->tp_name).find("complex") != std::string_view::npos;
}

/// The share by which a number of this type may be off through rounding.
double rounding_of(py::handle number) {
  return containers().attr("rounding_of")(number).cast<double>();
}

double number_of(py::handle given, std::string_view meaning) {
  if (PyFloat_Check(given.ptr()) != 0) return PyFloat_AS_DOUBLE(given.ptr());
  if (is_complex(given))
    throw Error(fmt::format("expected a real number for {}, found {}", meaning, shown(given)));
  const double number = PyFloat_AsDouble(given.ptr());
  if (number != -1 || PyErr_Occurred() == nullptr) return number;
  if (PyErr_ExceptionMatches(PyExc_TypeError) == 0 &&
      PyErr_ExceptionMatches(PyExc_OverflowError) == 0)
    throw py::error_already_set();
  PyErr_Clear();
  throw Error(fmt::format("expected a number for {}, found {}", meaning, shown(given)));
}

/// For a model whose costs are means over chances that are rounded. Where only the sign of a cost
/// counts, that of a mean which all but cancels is in doubt too.
Problem with_cost_errors(Problem problem) {
  constexpr double kOfRoundedChances = 1e-40;
  if (problem.cost_range.lower < 0 && problem.cost_range.upper > 0)
    problem.cost_error = uses_only_sign_of_costs(problem) ? kLargestCost : kOfRoundedChances;
  return problem;
}

/// The Python Model owns the objects. Held here, they would hide cycles from the collector.
class FunctionModel final : public CheckedModel {
 public:
  FunctionModel(const Problem& problem, py::handle controls, py::handle hints, py::handle names,
                bool gives_errors)
      : CheckedModel(with_an_end(gives_errors ? with_cost_errors(problem) : problem)),
        gives_errors_(gives_errors),
        declared_(problem.cost_range),
        controls_(controls),
        hints_(hints),
        names_(names),
        states_(names_.attr("states")),
        control_numbers_(names_.attr("controls")) {}

  void expand(StateView key, Transitions& out) override {
    with_python([&] { list(key, out); });
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    const py::gil_scoped_acquire gil;  // Taking it again for each state then costs little.
    CheckedModel::expand_batch(states, out, enough);
  }

  bool may_be_copies(StateView one, StateView other) const override {
    const py::gil_scoped_acquire gil;
    return names_.attr("may_be_copies")(py::bytes(one), py::bytes(other)).cast<bool>();
  }

  void list_likes(StateView key, const AddLike& add) override { hints_.list_likes(key, add); }

  std::string control_name(ControlId control) const override {
    while (control_names_.size() <= control) {
      const py::gil_scoped_acquire gil;
      const py::handle named = control_numbers_.object(static_cast<StateId>(control_names_.size()));
      control_names_.push_back(names_.attr("control_name")(named).cast<std::string>());
    }
    return control_names_[control];
  }

  std::string state_name(StateView key) const override {
    const py::gil_scoped_acquire gil;
    return names_.attr("state_name")(py::bytes(key)).cast<std::string>();
  }

  StateKey parse_state(std::string_view name) override {
    const py::gil_scoped_acquire gil;
    return names_.attr("parse_state")(name).cast<std::string>();
  }

  std::optional<std::vector<std::int64_t>> state_coordinates(StateView key) const override {
    const py::gil_scoped_acquire gil;
    const py::handle state = states_.object(Numbers::decode(key));
    std::vector<std::int64_t> point;
    for (const py::handle part : PyTuple_Check(state.ptr()) != 0
                                     ? py::reinterpret_borrow<py::tuple>(state)
                                     : py::make_tuple(state)) {
      const bool is_number = PyIndex_Check(part.ptr()) != 0 || PyFloat_Check(part.ptr()) != 0;
      const double number = is_number ? number_of(part, "a coordinate") : 0;
      if (!is_number || number != std::floor(number) || std::abs(number) > 1e18)
        return std::nullopt;
      point.push_back(static_cast<std::int64_t>(number));
    }
    return point;
  }

  std::vector<StateKey> aliases(StateView key) override {
    const py::gil_scoped_acquire gil;
    return names_.attr("alias_keys")(py::bytes(key)).cast<std::vector<std::string>>();
  }

 private:
  void list(StateView key, Transitions& out) {
    const py::object answer = controls_(states_.object(Numbers::decode(key)));
    const auto read = [&] {
      // One by one, as the generator may reuse what it has yielded.
      for (const py::handle control :
           listed(answer, "in_any_order", "the function to yield or return its controls"))
        add(key, control, out);
      contract_.enforce(key, out);
    };
    naming([&] { return "state " + quoted_state(*this, key); }, read);
  }

  void add(StateView state, py::handle control, Transitions& out) {
    const py::tuple parts = parts_of(control, gives_errors_ ? 4 : 3,
                                     "(control, cost, [(probability, next state), ...])");
    const double cost = number_of(item(parts, 1), "the cost");
    const bool misses = std::isfinite(cost) && !declared_.contains(cost);
    if (misses && !nearly_in(declared_, cost, rounding_of(item(parts, 1)))) {
      throw FalsePromise(
          fmt::format("control {}: the cost {} lies outside the declared range [{}, {}]",
                      shown(item(parts, 0)), cost, declared_.lower, declared_.upper));
    }
    if (item(parts, 0).is_none()) names_.attr("offering_none").attr("add")(py::bytes(state));
    out.add_control(control_numbers_.number(item(parts, 0)), cost);
    if (gives_errors_)
      out.set_cost_error(std::min(item(parts, 3).cast<double>(), problem().cost_error));
    if (const Interval range = problem().cost_range; misses)
      out.move_cost(out.controls().size() - 1, std::clamp(cost, range.lower, range.upper));
    for (const py::handle successor :
         listed(item(parts, 2), "successors", "a list of (probability, next state)")) {
      const py::tuple pair = parts_of(successor, 2, "(probability, next state)");
      const double probability =
          number_of(item(pair, 0), "the probability, which comes before the state");
      if (probability == 0 || (probability < 0 && -probability <= rounding_of(item(pair, 0))))
        continue;
      const StateId next = tuples_.number(item(pair, 1), states_);
      const StateView key(reinterpret_cast<const char*>(&next), sizeof next);
      if (std::optional<Hint> hint = hints_.of_successor(key)) {
        out.add_successor(probability, key, std::move(*hint));
      } else {
        out.add_successor(probability, key);
      }
    }
  }

  bool gives_errors_;  // Each control then has a fourth part: how far its cost may be off.
  Interval declared_;
  Contract contract_{*this, warn_in_python};
  py::handle controls_;
  HintFunction hints_;
  py::handle names_;
  Numbering states_;
  TupleCache tuples_;
  Numbering control_numbers_;
  mutable std::vector<std::string> control_names_;
};

}  // namespace

void bind_function_model(py::module_& module) {
  module.def("number", [](py::handle store, py::handle value, bool is_own) {
    return Numbering(store).number(value, is_own);
  });
  module.def("is_own",
             [](py::handle store, py::handle value) { return Numbering(store).is_own(value); });
  module.def("function_model",
             [](py::handle controls, py::handle hints, py::handle names, const GivenTerms& terms,
                bool gives_errors) -> std::unique_ptr<Model> {
               return std::make_unique<FunctionModel>(problem_of(terms), controls, hints, names,
                                                      gives_errors);
             });
}

}  // namespace localmdp::python
