#pragma once

#include <optional>

#include <fmt/format.h>

#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {

inline std::string shown(py::handle object) {
  return printable(py::repr(object).cast<std::string>());
}

/// Numbers hashable objects as they are met. Its list and its dict lie in a Python object, where
/// the collector sees them.
///
/// A value is the model's own once the model has given it. Until then it was only asked about,
/// perhaps as 2.0 for 2: the dict holds ~number for it, and the latest of its forms stands for it.
class Numbering {
 public:
  explicit Numbering(py::handle store)
      : store_(store), objects_(store.attr("objects")), numbers_(store.attr("numbers")) {}

  py::handle object(StateId number) const { return PyList_GET_ITEM(objects_.ptr(), number); }

  bool is_own(py::handle object) const { return find(object).value_or(-1) >= 0; }

  StateId number(py::handle object, bool is_own = true) {
    const std::optional known = find(object);
    if (known && *known >= 0) return static_cast<StateId>(*known);
    const py::ssize_t number = known ? ~*known : PyList_GET_SIZE(objects_.ptr());
    if (known) {
      objects_[py::int_(number)] = object;
    } else {
      py::reinterpret_borrow<py::list>(objects_).append(object);
    }
    numbers_[object] = is_own ? number : ~number;
    return static_cast<StateId>(number);
  }

 private:
  std::optional<py::ssize_t> find(py::handle object) const {
    if (PyObject* known = PyDict_GetItemWithError(numbers_.ptr(), object.ptr()))
      return PyLong_AsSsize_t(known);
    if (PyErr_Occurred() == nullptr) return std::nullopt;
    if (PyErr_ExceptionMatches(PyExc_TypeError) == 0) throw py::error_already_set();
    PyErr_Clear();
    throw Error(fmt::format("the {} {} is not hashable; use a tuple",
                            store_.attr("noun").cast<std::string>(), shown(object)));
  }

  py::handle store_;
  py::handle objects_;
  py::handle numbers_;
};

}  // namespace localmdp::python
