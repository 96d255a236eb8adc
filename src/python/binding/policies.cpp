// Policies that are Python functions, of one state or of many.
#include <pybind11/numpy.h>

#include <map>
#include <numeric>

#include <fmt/format.h>

#include "localmdp/localmdp.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/support/state_table.hpp"
#include "localmdp/support/suggest.hpp"
#include "python/binding/columns.hpp"
#include "python/binding/run.hpp"

namespace localmdp::python {
namespace {

/// What both kinds share: a `localmdp._policies.Asker`, which calls the user's function and reads
/// what that returns. Its methods need the GIL.
class PythonRule : public Rule {
 protected:
  PythonRule(Model& model, py::object asker)
      : model_(model),
        asker_(share(std::move(asker))),
        known_(share(py::dict())),
        numpy_int_(Py_TYPE(py::module_::import("numpy").attr("int64")(0).ptr())) {}

  py::object states_at(const Choices& choices, std::span<const std::size_t> places) const {
    std::vector<StateView> states;
    states.reserve(places.size());
    for (const std::size_t k : places) states.push_back(choices.state(k));
    return handed_over(model_, states);
  }

  /// Valid until the next call.
  const Mix& read(StateView state, py::handle answer) {
    const bool is_plain = is_a_name(answer);
    if (PyObject* place = is_plain ? PyDict_GetItem(known_->ptr(), answer.ptr()) : nullptr)
      return mixes_[PyLong_AsSize_t(place)];
    last_.clear();
    for (auto& [chance, control] : asker_->attr("read")(py::bytes(state), answer)
                                       .cast<std::vector<std::pair<double, std::string>>>())
      last_.push_back({chance, std::move(control)});
    if (!is_plain) return last_;
    mixes_.push_back(last_);
    (*known_)[answer] = mixes_.size() - 1;
    return last_;
  }

  Model& model() const { return model_; }
  const py::object& asker() const { return *asker_; }

 private:
  /// Whether it means the same control wherever it is answered, so that it is read only once.
  bool is_a_name(py::handle answer) const {
    PyObject* object = answer.ptr();
    if (PyTuple_CheckExact(object) != 0)
      return std::all_of(PySequence_Fast_ITEMS(object),
                         PySequence_Fast_ITEMS(object) + PyTuple_GET_SIZE(object),
                         [&](PyObject* part) { return is_a_name(part); });
    return PyLong_CheckExact(object) != 0 || PyUnicode_CheckExact(object) != 0 ||
           Py_TYPE(object) == numpy_int_;
  }

  Model& model_;
  Shared asker_;
  Shared known_;  // By answer: its place in the next.
  std::vector<Mix> mixes_;
  Mix last_;
  PyTypeObject* numpy_int_;
};

class OneByOne final : public PythonRule {
 public:
  OneByOne(Model& model, py::object asker) : PythonRule(model, std::move(asker)) {}

  Mix choose(StateView state) override {
    return with_python([&] {
      const py::list states = asker().attr("states_of")(handed_over(model(), {&state, 1}));
      return read(state, asker().attr("function")(states[0]));
    });
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    if (asked.empty()) return;
    with_python([&] {
      const py::list states = asker().attr("states_of")(states_at(choices, asked));
      const py::object function = asker().attr("function");
      for (std::size_t i = 0; i < asked.size() && choices.goes_on_to(asked[i]); ++i)
        choices.take(asked[i], read(choices.state(asked[i]), function(states[i])));
    });
  }
};

/// Asks for many states in one call, and keeps each answer.
class Batched final : public PythonRule {
 public:
  Batched(Model& model, py::object asker, std::string name)
      : PythonRule(model, std::move(asker)), name_(std::move(name)) {}

  std::size_t batch_states() const override { return 8192; }

  Mix choose(StateView state) override {
    Transitions answer;
    oracle_of(model())->ask(state, answer);
    Choices one(model());
    one.add_state(state);
    for (const Transitions::Control& control : answer.controls()) one.offer(control.id);
    if (!answer.controls().empty()) choose_batch(one, std::array<std::size_t, 1>{});
    return one.mix(0);
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<std::size_t> unknown;
    for (const std::size_t k : asked) {
      if (const auto known = states_.find(choices.state(k))) {
        recall(*known, choices, k);
      } else {
        unknown.push_back(k);
      }
    }
    if (unknown.empty()) return;
    with_python([&] { ask(choices, unknown); });
    for (const std::size_t k : unknown) keep(choices, k);
  }

  /// The states that were asked about, and each one's chances and controls.
  py::tuple answers() const {
    std::vector<StateView> states;
    std::vector<std::vector<std::pair<double, std::string>>> mixes(states_.size());
    for (StateId state = 0; state < states_.size(); ++state) {
      states.push_back(states_.key(state));
      for (const Kept& part : kept_at(state))
        mixes[state].emplace_back(part.chance, model().control_name(part.control));
    }
    return py::make_tuple(handed_over(model(), states), mixes);
  }

 private:
  struct Kept {
    double chance;
    ControlId control;
  };

  void ask(Choices& choices, std::span<const std::size_t> unknown) {
    const py::object answer = asker().attr("ask_many")(states_at(choices, unknown));
    if (PyList_Check(answer.ptr()) != 0) {
      for (std::size_t i = 0; i < unknown.size(); ++i)
        choices.take(unknown[i], read(choices.state(unknown[i]),
                                      PyList_GET_ITEM(answer.ptr(), static_cast<py::ssize_t>(i))));
      return;
    }
    const auto chances = answer.cast<py::array_t<double, py::array::c_style>>();
    const auto width = static_cast<std::size_t>(chances.shape(1));
    for (std::size_t i = 0; i < unknown.size(); ++i)
      take_chances(choices, unknown[i], {chances.data() + i * width, width});
  }

  void take_chances(Choices& choices, std::size_t k, std::span<const double> chances) {
    const std::vector columns = columns_of(choices, k, chances.size());
    Selection shares;
    for (std::size_t u = 0; u < columns.size(); ++u) {
      const std::size_t column = columns[u];
      if (column < chances.size() && chances[column] != 0) shares.push_back({u, chances[column]});
    }
    if (std::ssize(shares) == std::ssize(chances) - std::ranges::count(chances, 0) &&
        choices.take(k, shares))
      return;
    const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
    const bool are_chances =
        std::abs(sum - 1) <= kProbabilityTolerance && std::ranges::min(chances) >= 0;
    refuse(choices.state(k),
           are_chances ? "it gives a chance to a control that the state does not allow; set those "
                         "chances to 0, and scale the others to sum to 1"
                       : fmt::format("its row does not hold chances: the sum is {:.12g}, and the "
                                     "least is {}. For Q-values, return their argmax(axis=1)",
                                     sum, std::ranges::min(chances)));
  }

  std::vector<std::size_t> columns_of(const Choices& choices, std::size_t k, std::size_t width) {
    try {
      return columns_.of(choices.state(k), choices.controls(k), width);
    } catch (const Error& error) {
      refuse(choices.state(k),
             error.what() +
                 std::string("; return controls, or a list with a dict of chances for each state"));
    }
  }

  [[noreturn]] void refuse(StateView state, const std::string& cause) const {
    throw Error(
        fmt::format("{}: state {}: {}", quoted_policy(name_), quoted_state(model(), state), cause));
  }

  std::span<const Kept> kept_at(StateId state) const {
    return {kept_.data() + ends_[state], kept_.data() + ends_[state + 1]};
  }

  void keep(const Choices& choices, std::size_t k) {
    kept_.resize(ends_[states_.size()]);  // In case memory ran out in the last call.
    ends_.resize(states_.size() + 1);
    for (const auto& [position, chance] : choices.taken(k))
      kept_.push_back({chance, choices.controls(k)[position]});
    if (const Mix* faulty = choices.faulty(k))
      faulty_[static_cast<StateId>(states_.size())] = *faulty;
    ends_.push_back(kept_.size());
    states_.intern(choices.state(k));
  }

  void recall(StateId state, Choices& choices, std::size_t k) const {
    if (const auto faulty = faulty_.find(state); faulty != faulty_.end())
      return choices.take(k, faulty->second);
    const std::span offered = choices.controls(k);
    Selection shares;
    for (const Kept& part : kept_at(state))
      shares.push_back(
          {static_cast<std::size_t>(std::ranges::find(offered, part.control) - offered.begin()),
           part.chance});
    std::erase_if(shares, [&](const Share& share) { return share.position == offered.size(); });
    choices.take(k, shares);
  }

  std::string name_;
  Columns columns_{model()};
  StateTable states_;
  std::vector<std::size_t> ends_{0};
  std::vector<Kept> kept_;
  std::map<StateId, Mix> faulty_;
};

}  // namespace

void bind_policies(py::module_& module) {
  py::class_<Policy>(module, "Policy")
      .def_readonly("name", &Policy::name)
      .def("named", [](const Policy& policy,
                       std::string name) { return policy_of(std::move(name), rule_of(policy)); })
      .def("answers",
           [](const Policy& policy) {
             return dynamic_cast<const Batched&>(*rule_of(policy)).answers();
           })
      .def("choose",
           [](const Policy& policy, const std::string& state) {
             const Mix mix = rule_of(policy)->choose(state);
             return mix.empty() ? std::nullopt : std::optional(mix.front().control);
           })
      .def("at_step",
           [](const Policy& policy, std::size_t step) {
             return policy_of(policy.name, rule_at(rule_of(policy), step));
           })
      .def("mix", [](const Policy& policy,
                     const std::string& state) { return from_mix(rule_of(policy)->choose(state)); })
      .def("listing",
           [](const Policy& policy, py::object list) {
             return with_listed_states(policy, [list = share(std::move(list))] {
               return with_python(
                   [&] { return (*list)().cast<std::optional<std::vector<StateKey>>>(); });
             });
           })
      .def("missed_all", [](const Policy& policy) {
        const std::optional<StateKey> key = rule_of(policy)->missed_all();
        return key ? std::optional(py::bytes(*key)) : std::nullopt;
      });
  module.def("policy_from", [](Model& model, std::string name, py::object asker) {
    return policy_of(std::move(name), std::make_shared<OneByOne>(model, std::move(asker)));
  });
  module.def("batched_policy", [](Model& model, const std::string& name, py::object asker) {
    return policy_of(name, std::make_shared<Batched>(model, std::move(asker), name));
  });
  module.def("policy_by_step", [](std::string name, py::object at_step) {
    return policy_of(
        std::move(name), rule_by_step([function = share(std::move(at_step))](std::size_t step) {
          return with_python([&] { return rule_of((*function)(step).cast<Policy>()); });
        }));
  });
  module.def("stable", [](Model& model, const Policy& policy, const py::object& function,
                          const std::vector<StateKey>& core, const py::object& trace) {
    const auto values = [kept = share(py::make_tuple(function, trace)),
                         ask = values_from(model, function)](std::span<const StateView> states) {
      return ask(states);
    };
    return with_stability(
        policy, lyapunov_promise(Promise::Subject::this_policy, values, core, traced_by(trace)));
  });
  module.def(
      "lyapunov_policy",
      [](Model& model, const std::optional<std::string>& fact) {
        return fact ? keeping_policy(model, *fact) : lyapunov_policy(model);
      },
      py::keep_alive<0, 1>());
  module.def("any_policy", any_policy);
  module.def("chain", chain);
  module.def(
      "load_policy",
      [](Model& model, const std::string& name) {
        return load_policy(model, name, warn_in_python);
      },
      py::keep_alive<0, 1>());
}

}  // namespace localmdp::python
