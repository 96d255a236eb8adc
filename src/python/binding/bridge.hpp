#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "localmdp/formula/term.hpp"
#include "localmdp/io/stated_objective.hpp"
#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/support/stop_signal.hpp"

// What the parts of the binding share. The solver runs without the GIL, and takes it to call back.
namespace localmdp::python {

namespace py = pybind11;

/// A Python object that may be copied and dropped without the GIL.
using Shared = std::shared_ptr<py::object>;

inline Shared share(py::object object) {
  return {new py::object(std::move(object)), [](py::object* held) {
            const py::gil_scoped_acquire gil;
            delete held;
          }};
}

/// While it lives, Ctrl-C raises `stop` as well as Python's own flag. Python itself would only
/// notice that when it runs again. In another thread, the end of the process raises `stop`.
class InterruptWatch {
 public:
  explicit InterruptWatch(StopSignal& stop);
  InterruptWatch(const InterruptWatch&) = delete;
  InterruptWatch& operator=(const InterruptWatch&) = delete;
  ~InterruptWatch();

 private:
  StopSignal* stop_;
  bool watching_ = false;
  StopSignal* outer_ = nullptr;  // Of a run whose callback has started this one.
};

/// Throws what a pending signal's handler raises, and SystemExit in a thread that must end.
void check_signals();

/// Carries KeyboardInterrupt or SystemExit past the code that gives up on a model's other errors.
struct Leaving {
  std::exception_ptr error;
};

/// Runs `work` without the GIL, until it ends or Ctrl-C does.
template <class Work>
auto released(StopSignal& stop, Work work) {
  try {
    const InterruptWatch watch(stop);
    auto result = [&] {
      const py::gil_scoped_release no_gil;
      return work();
    }();
    check_signals();
    return result;
  } catch (const Stopped&) {
    check_signals();
    throw;
  }
}

/// Issues a UserWarning. It takes the GIL itself.
void warn_in_python(const std::string& message);

/// `localmdp._containers`, which reads whatever is not a plain tuple, list or float.
inline py::module_ containers() { return py::module_::import("localmdp._containers"); }

/// A `localmdp._criteria.Objective`.
using GivenObjective =
    std::tuple<std::optional<std::string>, std::optional<double>, std::optional<bool>,
               std::optional<double>, std::optional<double>>;
StatedObjective stated(const GivenObjective& given);

/// A `localmdp._model.Terms`: the objective, whether to maximise, the cost range, its growth,
/// the marginals and the value range.
using GivenTerms = std::tuple<GivenObjective, bool, std::pair<double, double>,
                              std::optional<std::tuple<double, double, std::optional<double>>>,
                              std::vector<std::pair<double, double>>, std::pair<double, double>>;
Problem problem_of(const GivenTerms& terms);

/// States as `Names.states_of` takes them: for an event model their coordinates by row, and else a
/// list of their keys.
py::object handed_over(const Model& model, std::span<const StateView> states);

/// For a function that takes states so, and that the caller keeps alive.
StateValues values_from(const Model& model, py::handle function);

/// As CorePromise::trace, for a function of a recorder that the caller keeps alive, or None.
std::function<Term(Formula&)> traced_by(py::handle trace);

/// Runs Python code, for which running out of memory is a limit like any other.
template <class Work>
auto with_python(Work work) {
  const py::gil_scoped_acquire gil;
  try {
    return work();
  } catch (const py::error_already_set& error) {
    if (error.matches(PyExc_MemoryError)) throw std::bad_alloc();
    if (!error.matches(PyExc_Exception)) throw Leaving{std::current_exception()};
    throw;
  }
}

void bind_models(py::module_& module);
void bind_function_model(py::module_& module);
void bind_event_model(py::module_& module);
void bind_policies(py::module_& module);
void bind_array_model(py::module_& module);
void bind_tracing(py::module_& module);
void bind_questions(py::module_& module);
void bind_box_tables(py::module_& module);
void bind_measures(py::module_& module);

/// As Meter::trace, for a function of a recorder, the controls and a point.
MeasureTrace traced_measure(py::handle trace, Formula& formula,
                            std::span<const std::string> controls, const Point* at);

}  // namespace localmdp::python
