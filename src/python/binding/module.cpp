// localmdp._core. It is internal; _core.pyi describes it.
#include <chrono>
#include <csignal>
#include <set>
#include <thread>

#include "localmdp/support/errors.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {
namespace {

std::atomic<StopSignal*> watched = nullptr;
struct sigaction pythons_action{};
std::set<StopSignal*> in_other_threads;  // The GIL guards it, and the next.
bool exiting = false;

void on_interrupt(int number) {
  if (StopSignal* stop = watched) stop->interrupt();
  pythons_action.sa_handler(number);
}

bool is_main_thread() {
  const py::module_ threading = py::module_::import("threading");
  return threading.attr("current_thread")().is(threading.attr("main_thread")());
}

/// Python would end a daemon thread by unwinding it without the GIL, which aborts the process.
void end_other_threads() {
  exiting = true;
  for (StopSignal* stop : in_other_threads) stop->interrupt();
  for (int waits = 0; waits < 500 && !in_other_threads.empty(); ++waits) {
    const py::gil_scoped_release no_gil;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace

InterruptWatch::InterruptWatch(StopSignal& stop) : stop_(&stop) {
  if (!is_main_thread()) {
    check_signals();
    in_other_threads.insert(stop_);
    return;
  }
  if (watched == nullptr) {
    sigaction(SIGINT, nullptr, &pythons_action);
    if (pythons_action.sa_handler == SIG_DFL || pythons_action.sa_handler == SIG_IGN ||
        (pythons_action.sa_flags & SA_SIGINFO) != 0)
      return;
    struct sigaction own = pythons_action;
    own.sa_handler = on_interrupt;
    sigaction(SIGINT, &own, nullptr);
  }
  outer_ = watched.exchange(&stop);
  watching_ = true;
}

InterruptWatch::~InterruptWatch() {
  in_other_threads.erase(stop_);
  if (!watching_) return;
  watched = outer_;
  if (outer_ == nullptr) sigaction(SIGINT, &pythons_action, nullptr);
}

void warn_in_python(const std::string& message) {
  const py::gil_scoped_acquire gil;
  containers().attr("warn")(message);
}

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  if (!exiting || is_main_thread()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw py::error_already_set();
}

}  // namespace localmdp::python

PYBIND11_MODULE(_core, module) {
  using namespace localmdp::python;
  const py::handle error = py::register_exception<localmdp::Error>(module, "Error");
  error.attr("__module__") = "localmdp";
  error.attr("__doc__") = "Bad input or a faulty model. The message names the place and the cause.";
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Leaving& leaving) {
      std::rethrow_exception(leaving.error);
    }
  });
  module.attr("version") = LOCALMDP_VERSION;
  py::module_::import("atexit").attr("register")(py::cpp_function(end_other_threads));
  bind_models(module);
  bind_function_model(module);
  bind_array_model(module);
  bind_event_model(module);
  bind_policies(module);
  bind_tracing(module);
  bind_questions(module);
  bind_measures(module);
  bind_box_tables(module);
}
