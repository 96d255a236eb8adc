// An event model whose functions are Python's. No Python object is made for a state.
#include "localmdp/events/event_model.hpp"

#include <pybind11/numpy.h>

#include "python/binding/hints.hpp"

namespace localmdp::python {
namespace {

/// Of an array with three axes, whose shape Python has checked; or of None.
Strided strided(py::handle given) {
  if (given.is_none()) return {};
  const auto array = py::reinterpret_borrow<py::array>(given);
  const auto stride = [&](int axis) { return array.shape(axis) == 1 ? 0 : array.strides(axis); };
  const char kind = array.dtype().kind();
  return {static_cast<const char*>(array.data()),
          kind == 'i'   ? Strided::Kind::whole
          : kind == 'f' ? Strided::Kind::real
                        : Strided::Kind::mask,
          stride(0), stride(1), stride(2)};
}

/// The Python Model owns the objects. Held here, they would hide cycles from the collector.
class NumPyModel final : public EventModel {
 public:
  NumPyModel(const Problem& problem, Shape shape, py::handle functions, py::handle hints)
      : EventModel(problem, std::move(shape), warn_in_python),
        functions_(functions),
        hints_(hints) {}

  void expand(StateView state, Transitions& out) override {
    EventModel::expand(state, out);
    for (std::size_t k = 0; hints_.exists() && k < out.successor_count(); ++k) {
      if (auto hint = hints_.of_successor(out.state(k))) out.set_hint(k, std::move(*hint));
    }
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    EventModel::expand_batch(states, out, enough);
    for (Batch::Index arc = 0; hints_.exists() && arc < out.successor_count; ++arc) {
      if (auto hint = hints_.of_successor(out.successor(arc)))
        out.hints.emplace_back(arc, std::move(*hint));
    }
  }

  void list_likes(StateView state, const AddLike& add) override { hints_.list_likes(state, add); }

  StateKey parse_state(std::string_view name) override {
    return with_python([&] { return functions_.attr("parse_state")(name).cast<std::string>(); });
  }

 private:
  Outcomes outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                       std::size_t first_control, std::size_t end_control) override {
    return with_python([&] {
      const py::array_t<std::int64_t> copy(std::ssize(states), states.data());
      const py::tuple arrays =
          functions_.attr("stages")[py::int_(stage)](copy, first_control, end_control);
      Outcomes outcomes{{},
                        strided(arrays[1]),
                        strided(arrays[2]),
                        strided(arrays[3]),
                        strided(arrays[4]),
                        share(arrays)};
      for (const py::handle coordinate : arrays[0]) outcomes.next.push_back(strided(coordinate));
      return outcomes;
    });
  }

  std::string event_name(std::size_t stage, std::size_t event) const override {
    return with_python(
        [&] { return functions_.attr("event_name")(stage, event).cast<std::string>(); });
  }

  void check_arithmetic() override {
    with_python([&] { functions_.attr("check_arithmetic")(); });
  }

  py::handle functions_;
  HintFunction hints_;
};

/// For each row of `points`, the expected cost of the control with that number. It is NaN for one
/// that the state lacks.
std::vector<double> costs_at(Model& model,
                             const py::array_t<std::int64_t, py::array::c_style>& points,
                             const std::vector<ControlId>& controls) {
  auto& events = dynamic_cast<EventModel&>(model);
  const std::size_t width = events.packing().coordinates();
  std::vector<StateKey> keys;
  std::vector<std::size_t> ends;  // By key: the end of its rows.
  for (std::size_t k = 0; k < controls.size(); ++k) {
    StateKey key = events.packing().key({points.data() + k * width, width});
    if (keys.empty() || key != keys.back()) keys.push_back(std::move(key));
    ends.resize(keys.size());
    ends.back() = k + 1;
  }
  const std::vector<StateView> states(keys.begin(), keys.end());
  std::vector<double> costs;
  Batch batch;
  for (std::size_t first = 0; first < states.size(); first += batch.size()) {
    batch.clear();
    events.expand_batch(std::span(states).subspan(first), batch, {});
    for (std::size_t k = 0; k < batch.size(); ++k) {
      for (const std::span rows = batch.rows_of(k); costs.size() < ends[first + k];) {
        const auto row = std::ranges::find(rows, controls[costs.size()], &Batch::Row::control);
        costs.push_back(row != rows.end() ? row->cost : NAN);
      }
    }
  }
  return costs;
}

}  // namespace

py::object handed_over(const Model& model, std::span<const StateView> states) {
  const auto* events = dynamic_cast<const EventModel*>(&model);
  if (events == nullptr) {
    py::list keys(states.size());
    for (std::size_t k = 0; k < states.size(); ++k) keys[k] = py::bytes(states[k]);
    return keys;
  }
  const std::size_t width = events->packing().coordinates();
  py::array_t<std::int64_t> points({states.size(), width});
  for (std::size_t k = 0; k < states.size(); ++k)
    events->packing().unpack(states[k], points.mutable_data() + k * width);
  return points;
}

void bind_event_model(py::module_& module) {
  module.attr("LARGEST_COORDINATE") = kLargestCoordinate;
  module.def("costs_at", costs_at);
  py::class_<Packing>(module, "Packing")
      .def(py::init<std::size_t>())
      .def("key",
           [](const Packing& packing, const std::vector<std::int64_t>& point) {
             return py::bytes(packing.key(point));
           })
      .def("point", [](const Packing& packing, const std::string& key) {
        std::vector<std::int64_t> point(packing.coordinates());
        packing.unpack(key, point.data());
        return point;
      });
  module.def(
      "event_model",
      [](py::handle functions, py::handle hints, const GivenTerms& terms, std::size_t coordinates,
         bool is_number, std::vector<std::string> controls,
         std::vector<std::size_t> events) -> std::unique_ptr<Model> {
        return std::make_unique<NumPyModel>(
            problem_of(terms),
            EventModel::Shape{coordinates, is_number, std::move(controls), std::move(events)},
            functions, hints);
      });
}

}  // namespace localmdp::python
