// Measures that are Python's functions, and the questions about measures.
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <map>

#include "localmdp/analysis/simulation/walker.hpp"
#include "python/binding/run.hpp"

namespace localmdp::python {
namespace {

class PythonMeter final : public Meter {
 public:
  PythonMeter(const Model& model, py::object read, py::object trace)
      : model_(model), read_(share(std::move(read))), trace_(share(std::move(trace))) {}

  std::vector<Reading> read(const Occasions& occasions) override {
    std::map<ControlId, std::string> names;
    for (const ControlId control : occasions.controls) {
      if (!names.contains(control)) names[control] = model_.control_name(control);
    }
    return with_python([&] {
      using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;
      const py::array_t<ControlId> controls(std::ssize(occasions.controls),
                                            occasions.controls.data());
      py::dict texts;
      for (const auto& [control, name] : names) texts[py::int_(control)] = text_of(name);
      const auto [values, errors] = (*read_)(handed_over(model_, occasions.states), controls, texts)
                                        .cast<std::pair<Numbers, Numbers>>();
      std::vector<Reading> all(static_cast<std::size_t>(std::min(values.size(), errors.size())));
      for (std::size_t k = 0; k < all.size(); ++k) all[k] = {values.data()[k], errors.data()[k]};
      return all;
    });
  }

  MeasureTrace trace(Formula& formula, std::span<const std::string> controls,
                     const Point* at) override {
    return traced_measure(*trace_, formula, controls, at);
  }

 private:
  const Model& model_;
  Shared read_;
  Shared trace_;
};

std::vector<Constraint> constraints_of(
    const std::vector<std::tuple<Measure, double, bool>>& limits) {
  std::vector<Constraint> all;
  all.reserve(limits.size());
  for (const auto& [measure, limit, is_upper] : limits) all.push_back({measure, limit, is_upper});
  return all;
}

py::dict ask_subject_to(Model& model, Run& run,
                        const std::vector<std::tuple<Measure, double, bool>>& limits,
                        bool shows_table) {
  const std::vector constraints = constraints_of(limits);
  const ConstrainedSolution result =
      run.ask([&] { return solve_subject_to(model, constraints, run.options()); });
  py::dict answer = run.answer(report(model, result, shows_table));
  if (!shows_table) return answer;
  std::vector<StateView> states;
  py::list rows;
  for (const MixedRow& row : result.table) {
    states.emplace_back(row.state);
    rows.append(py::make_tuple(row.step, from_mix(row.mix)));
  }
  answer["core"] =
      py::make_tuple(handed_over(model, states), rows, result.keeps_lyapunov, result.kept_fact);
  return answer;
}

py::dict ask_compare_subject_to(Model& model, Run& run, const Policy& policy,
                                const std::vector<std::tuple<Measure, double, bool>>& limits,
                                std::optional<double> within) {
  const std::vector constraints = constraints_of(limits);
  const auto result = run.ask(
      [&] { return compare_subject_to(model, policy, constraints, run.options(), within); });
  return run.answer(report(model, policy, result, within));
}

py::dict ask_simulate(Model& model, Run& run, const Policy& policy,
                      const std::vector<Measure>& measures, std::uint64_t steps,
                      std::uint64_t seed) {
  const Simulation result =
      run.ask([&] { return simulate(model, policy, measures, {steps, seed}, run.options()); });
  py::dict answer = from_report(report(model, policy, result));
  answer["path"] =
      handed_over(model, std::vector<StateView>(result.path.begin(), result.path.end()));
  return answer;
}

/// For runs that Python has made. `samples` has, by name, a number for each run. The cost is first.
py::dict report_of_runs(const Model& model, const Policy& policy,
                        const std::vector<std::pair<std::string, std::vector<double>>>& samples,
                        std::uint64_t steps, bool is_out_of_time,
                        std::optional<std::string> warning, double seconds) {
  std::vector<Estimate> estimates;
  estimates.reserve(samples.size());
  for (const auto& [name, values] : samples) {
    Sample sample;
    for (const double value : values) sample.add(value);
    estimates.push_back(sample.estimate(name));
  }
  Simulation result{estimates.front(),
                    {estimates.begin() + 1, estimates.end()},
                    steps,
                    samples.front().second.size()};
  if (is_out_of_time) result.limit = Status::time_limit;
  result.warning = std::move(warning);
  result.seconds = seconds;
  return from_report(report(model, policy, result));
}

using Ends = std::pair<double, double>;

Ends ends_of(Interval bounds) { return {bounds.lower, bounds.upper}; }

/// Python's results are plain data, which can be pickled.
Ends ratio_of(const std::string& dividend, Ends above, const std::string& divisor, Ends below) {
  Measurement both;
  both.measures = {{dividend, {above.first, above.second}}, {divisor, {below.first, below.second}}};
  return ends_of(both.ratio(dividend, divisor));
}

Ends quantile_of(const std::vector<std::pair<std::int64_t, Ends>>& at_most, Ends rest,
                 double share) {
  Distribution own;
  own.rest = {rest.first, rest.second};
  for (const auto& [value, ends] : at_most)
    own.values.push_back({value, {}, {ends.first, ends.second}});
  return ends_of(own.quantile(share));
}

}  // namespace

void bind_measures(py::module_& module) {
  py::class_<Measure>(module, "Measure")
      .def(py::init([](const Model& model, std::string name, py::object read, py::object trace) {
        return Measure{std::move(name),
                       std::make_shared<PythonMeter>(model, std::move(read), std::move(trace))};
      }))
      .def_readwrite("name", &Measure::name)
      .def_readwrite("within_cost", &Measure::within_cost);
  module.def("named_measure", named_measure);
  module.def("measure_names", [](const Model& model) {
    py::list names;
    for (const Measure& own : model.measures()) names.append(text_of(own.name));
    return names;
  });
  module.def("measure", [](Model& model, Run& run, const Policy& policy,
                           const std::vector<Measure>& measures) {
    return run.answer(report(
        model, policy, run.ask([&] { return measure(model, policy, measures, run.options()); })));
  });
  module.def("distribution", [](Model& model, Run& run, const Policy& policy, const Measure& of) {
    return run.answer(report(
        model, policy, run.ask([&] { return distribution(model, policy, of, run.options()); })));
  });
  module.def("simulate", ask_simulate);
  module.def("report_of_runs", report_of_runs);
  module.def("subject_to", ask_subject_to);
  module.def("compare_subject_to", ask_compare_subject_to);
  module.def("ratio", ratio_of);
  module.def("quantile", quantile_of);
}

}  // namespace localmdp::python
