// Tables of millions of rows, which go to Python and back as arrays.
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "localmdp/analysis/box/table_rows.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "python/binding/run.hpp"

namespace localmdp::python {
namespace {

using ControlNumbers = py::array_t<std::int32_t, py::array::forcecast>;

/// A member of each cell, by the step if there are steps, and then by each coordinate.
template <class Item>
py::array view_of(const dense::Table& table, const Item* first, std::size_t cell_size,
                  py::handle owner) {
  std::vector<py::ssize_t> shape;
  std::vector<py::ssize_t> strides;
  const auto add_axis = [&](std::size_t count, std::size_t stride) {
    shape.push_back(static_cast<py::ssize_t>(count));
    strides.push_back(static_cast<py::ssize_t>(stride * cell_size));
  };
  if (table.steps > 0) add_axis(table.steps, table.grid.size());
  for (std::size_t i = 0; i < table.grid.axes().size(); ++i)
    add_axis(table.grid.axis_of(i).count, table.grid.axis_of(i).stride);
  py::array_t<Item> view(shape, strides, first, owner);
  view.attr("setflags")(py::arg("write") = false);
  return view;
}

py::object arrays_of(const py::object& owner) {
  const dense::Table* table = owner.cast<const Solution&>().array.get();
  if (table == nullptr) return py::none();
  const dense::Table::Cell& cell = table->cells[0];
  const std::size_t of_bounds = table->bounds.size() > 1 ? sizeof(Interval) : 0;
  py::list names;
  for (const std::string& name : table->controls) names.append(text_of(name));
  return py::make_tuple(table->grid.point(0), names,
                        view_of(*table, &cell.control, sizeof cell, owner),
                        view_of(*table, &cell.choices, sizeof cell, owner),
                        view_of(*table, &table->bounds[0].lower, of_bounds, owner),
                        view_of(*table, &table->bounds[0].upper, of_bounds, owner),
                        view_of(*table, &cell.proven, sizeof cell, owner));
}

/// Each entry of its array is the number of a control, or negative.
class BoxRule final : public Rule {
 public:
  BoxRule(Model& model, Point origin, std::vector<std::string> controls,
          const ControlNumbers& array)
      : model_(model),
        origin_(std::move(origin)),
        controls_(std::move(controls)),
        owner_(share(array)),
        data_(reinterpret_cast<const char*>(array.data())),
        shape_(array.shape(), array.shape() + array.ndim()),
        strides_(array.strides(), array.strides() + array.ndim()) {}

  Mix choose(StateView state) override {
    const Point point = point_of(state);
    if (point.size() != shape_.size()) return {};
    const char* place = data_;
    for (std::size_t i = 0; i < point.size(); ++i) {
      if (point[i] < origin_.at(i) || point[i] - origin_[i] >= shape_[i]) return {};
      place += (point[i] - origin_[i]) * strides_[i];
    }
    const std::int32_t control = *reinterpret_cast<const std::int32_t*>(place);
    return control < 0 ? Mix() : Mix{{1, controls_.at(static_cast<std::size_t>(control))}};
  }

 private:
  Point point_of(StateView state) const {
    try {
      if (model_.formula_source() != nullptr) return model_.formula_source()->point_of(state);
      return model_.state_coordinates(state).value_or(Point());
    } catch (const NoProof&) {
      return {};
    }
  }

  Model& model_;
  Point origin_;
  std::vector<std::string> controls_;
  Shared owner_;
  const char* data_;
  std::vector<py::ssize_t> shape_;
  std::vector<py::ssize_t> strides_;
};

}  // namespace

void bind_box_tables(py::module_& module) {
  module.def("arrays_of", arrays_of);
  module.def("box_policy", [](Model& model, std::string name, Point origin,
                              std::vector<std::string> controls, const ControlNumbers& array) {
    return policy_of(std::move(name), std::make_shared<BoxRule>(model, std::move(origin),
                                                                std::move(controls), array));
  });
}

}  // namespace localmdp::python
