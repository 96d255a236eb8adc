// What all models share, and those that are read from files.
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "localmdp/io/load_file.hpp"
#include "localmdp/localmdp.hpp"
#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/text/python_literal.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {
namespace {

using Chances = std::vector<std::pair<double, std::string>>;

py::list start_of(const Model& model) {
  py::list chances;
  for (const auto& [chance, state] : model.problem().start_chances)
    chances.append(py::make_tuple(chance, py::bytes(state)));
  if (chances.empty()) chances.append(py::make_tuple(1.0, py::bytes(model.problem().start)));
  return chances;
}

/// Of all states of a table, but for the end that `goal` and `reach` add. Other models have none.
std::vector<std::string> listed_names(const Model& model) {
  std::vector<std::string> names(traits_of(model).listed_states);
  for (StateId state = 0; state < names.size(); ++state)
    names[state] = model.state_name(StateCodec<StateId>::encode(state));
  return names;
}

void spread_start(Model& model, const Chances& given) {
  std::vector<StartChance> chances;
  chances.reserve(given.size());
  for (const auto& [chance, state] : given) chances.push_back({chance, state});
  model.spread_start(chances);
}

/// The Python Model owns the function.
void set_terminal_costs(Model& model, py::handle function) {
  model.set_terminal_costs(values_from(model, function));
}

/// The Python Model owns the function.
void promise_lyapunov(Model& model, py::handle function, const std::vector<StateKey>& core,
                      py::handle trace) {
  model.promise(lyapunov_promise(Promise::Subject::optimum, values_from(model, function), core,
                                 traced_by(trace)));
}

/// With the text of a `table`, the path only names it.
std::unique_ptr<Model> load(const std::filesystem::path& path, std::optional<std::string> table,
                            const GivenObjective& given, std::optional<std::string> start,
                            std::optional<std::filesystem::path> start_from,
                            std::optional<bool> maximize, std::vector<std::string> settings,
                            std::optional<std::string> reward_model, std::vector<std::string> where,
                            std::optional<std::string> goal, std::optional<std::string> reach) {
  StopSignal stop;
  const StatedObjective objective = stated(given);
  LoadOptions options{.alpha = objective.alpha,
                      .start = std::move(start),
                      .settings = std::move(settings),
                      .reward_model = std::move(reward_model),
                      .warn = warn_in_python,
                      .stop = &stop,
                      .where = std::move(where),
                      .start_from = std::move(start_from),
                      .criterion = objective.criterion,
                      .rates = objective.rates,
                      .discount_rate = objective.discount_rate,
                      .horizon = objective.horizon,
                      .goal = std::move(goal),
                      .reach = std::move(reach)};
  if (maximize) options.sense = *maximize ? Sense::maximize : Sense::minimize;
  return released(stop, [&] {
    return table ? load_transition_list({path.string(), std::move(*table)}, options,
                                        Spelling::keyword)
                 : load_model(path, options, Spelling::keyword);
  });
}

}  // namespace

StateValues values_from(const Model& model, py::handle function) {
  return [&model, function](std::span<const StateView> states) {
    return with_python(
        [&] { return function(handed_over(model, states)).cast<std::vector<double>>(); });
  };
}

StatedObjective stated(const GivenObjective& given) {
  const auto& [criterion, alpha, rates, discount_rate, horizon] = given;
  return {criterion ? std::optional(criterion_named(*criterion)) : std::nullopt, alpha, rates,
          discount_rate, horizon ? std::optional(as_horizon(*horizon)) : std::nullopt};
}

Problem problem_of(const GivenTerms& terms) {
  const auto& [objective, maximize, range, growth, marginals, values] = terms;
  Problem problem = stated(objective)
                        .settled(Spelling::keyword)
                        .applied_to({0,
                                     maximize ? Sense::maximize : Sense::minimize,
                                     {range.first, range.second},
                                     0,
                                     {}});
  if (growth)
    problem.cost_growth = {std::get<0>(*growth), std::get<1>(*growth), std::get<2>(*growth)};
  for (const auto& [least, most] : marginals) problem.marginals.push_back({least, most});
  problem.value_range = {values.first, values.second};
  return problem;
}

/// The caller keeps `writer` alive.
void write_with(Model& model, py::handle writer) {
  const auto through = [writer](const char* method, auto as_python) {
    return [=](std::string_view text) {
      const py::gil_scoped_acquire gil;
      return writer.attr(method)(as_python(text)).template cast<std::string>();
    };
  };
  model.set_notation(std::make_shared<Notation>(
      Notation{through("state", [](std::string_view key) { return py::bytes(key); }),
               through("control", [](std::string_view name) { return py::bytes(name); })}));
}

void bind_models(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def_property_readonly("objective",
                             [](const Model& model) {
                               const Problem& problem = model.problem();
                               const auto unless_zero = [](double value) {
                                 return value != 0 ? std::optional(value) : std::nullopt;
                               };
                               return GivenObjective(
                                   to_string(problem.criterion), unless_zero(problem.alpha),
                                   problem.rates, unless_zero(problem.discount_rate),
                                   unless_zero(static_cast<double>(problem.horizon)));
                             })
      .def_property_readonly(
          "maximize", [](const Model& model) { return model.problem().sense == Sense::maximize; })
      .def("listed_names", listed_names)
      .def_property_readonly("names_are_json", &Model::state_names_are_json)
      .def_property("start", start_of, spread_start)
      .def("set_terminal_costs", set_terminal_costs)
      .def("promise_lyapunov", promise_lyapunov)
      .def("promise_cost_floor", &Model::promise_cost_floor)
      .def_property_readonly("has_lyapunov",
                             [](const Model& model) { return model.problem().lyapunov != nullptr; })
      .def("promise_values",
           [](Model& model, double least, double most) { model.promise_values({least, most}); })
      .def_property_readonly("coordinates",
                             [](const Model& model) { return model.problem().coordinates; })
      .def("name_coordinates", &Model::name_coordinates)
      .def("write_with", write_with)
      .def("state_name",
           [](const Model& model, const std::string& key) { return model.state_name(key); })
      .def("parse_state", [](Model& model, const std::string& name) {
        return py::bytes(model.parse_state(name));
      });
  module.attr("MOST_CORE_STATES") = kMostCoreStates;
  module.def("load", load);
  module.def("without_numpy", without_numpy);
  module.def("as_json", python_literal_as_json);
}

}  // namespace localmdp::python
