// The questions. Each returns the command's JSON and words, and what Python needs beside them.
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <cmath>
#include <map>
#include <ostream>

#include "localmdp/analysis/box/table_rows.hpp"
#include "localmdp/certificate/certifying_solver.hpp"
#include "localmdp/support/state_table.hpp"
#include "output/policy_map.hpp"
#include "output/wording.hpp"
#include "python/binding/run.hpp"
#include "python/binding/text_buffer.hpp"

namespace localmdp::python {
namespace {

/// By the name of each option of every question: whether it is a choice, and not a number.
py::dict run_options() {
  py::dict options;
  for (const Option& option : option_table()) {
    if (option.store != nullptr)
      options[py::str(option.name)] = option.kind == Option::Kind::choice;
  }
  return options;
}

Query query_of(const Policy* policy, const std::optional<std::string>& control) {
  if (policy != nullptr) return *policy;
  return control ? Query(FixedControl{*control}) : Optimal{};
}

py::dict ask_bound(Model& model, Run& run, const Policy* policy,
                   const std::optional<std::string>& control, bool certified) {
  const Query query = query_of(policy, control);
  TextBuffer buffer;
  std::ostream certificate(&buffer);
  const Result result = run.ask([&] {
    return certified ? certify_within(model, query, run.options(), certificate, 1)
                     : bound(model, query, run.options());
  });
  py::dict answer = run.answer(report(model, query, result));
  answer["certificate"] = certified ? buffer.text() : py::none();
  return answer;
}

py::dict ask_compare(Model& model, Run& run, const Policy* policy,
                     const std::optional<std::string>& control, std::optional<double> within) {
  const Query query = query_of(policy, control);
  const Comparison result = run.ask([&] {
    return within ? compare_within(model, query, *within, run.options())
                  : compare(model, query, run.options());
  });
  return run.answer(report(model, query, result, within));
}

py::dict ask_decide(Model& model, Run& run, bool once) {
  return run.answer(
      report(model, run.ask([&] { return (once ? decide_once : decide)(model, run.options()); })));
}

py::dict ask_rank(Model& model, Run& run, const std::vector<Policy>& policies) {
  return run.answer(report(model, run.ask([&] { return rank(model, policies, run.options()); })));
}

/// `listed` states, numbered from 0, are covered even if the start does not lead to them.
py::dict ask_solve(Model& model, Run& run, bool all, StateId listed) {
  Solution solution = run.ask([&] {
    if (!all) return solve(model, run.options());
    std::vector<StateKey> states(listed);
    for (StateId state = 0; state < listed; ++state)
      states[state] = StateCodec<StateId>::encode(state);
    return solve_all(model, run.options(), states);
  });
  py::dict answer = run.answer(report(model, solution));
  answer["core"] = std::move(solution);
  return answer;
}

/// It lets go of the user's policy, which it would keep alive out of the collector's sight.
struct Improved : Improvement {
  explicit Improved(Improvement result) : Improvement(std::move(result)) {
    const std::shared_ptr<Rule> rule = rule_of(std::exchange(changed, {}));
    std::shared_ptr<Rule> own = rule;
    for (std::size_t k = 0; k < table.size(); ++k) {
      if (const auto step = table[k].step; step && (k == 0 || table[k - 1].step != step))
        own = rule_at(rule, *step);
      Mix mix = own->choose(table[k].state);
      if (mix.size() != 1 || mix.front().control != table[k].control)
        unlike_table.emplace(k, std::move(mix));
    }
  }

  /// What the changed policy does at the states that were looked at.
  py::list choices() const {
    py::list all;
    for (std::size_t k = 0; k < table.size(); ++k) {
      const auto own = unlike_table.find(k);
      const Mix mix = own != unlike_table.end() ? own->second : Mix{{1, table[k].control}};
      if (!mix.empty())
        all.append(py::make_tuple(py::bytes(table[k].state), from_mix(mix), table[k].step));
    }
    return all;
  }

  std::map<std::size_t, Mix> unlike_table;  // By row.
};

py::dict ask_improve(Model& model, Run& run, const Policy& policy,
                     std::optional<std::size_t> most) {
  Improvement result =
      run.ask([&] { return improve(model, policy, run.options(), most.value_or(SIZE_MAX)); });
  py::dict answer = run.answer(report(model, policy, result, run.sees_more()));
  py::list changes;
  for (const Change& change : result.changes)
    changes.append(py::make_tuple(py::bytes(change.state), text_of(change.control),
                                  from_mix(change.was), change.share, change.step));
  answer["changes"] = changes;
  answer["core"] = Improved(std::move(result));
  return answer;
}

py::dict ask_verify(Model& model, const std::string& certificate, const Policy* policy,
                    const std::optional<std::filesystem::path>& smt) {
  StopSignal stop;
  const Verification result =
      released(stop, [&] { return verify(model, certificate, policy, &stop); });
  if (smt && !result.fault) write_scripts(result, *smt);
  return from_report(report(model, result, Spelling::keyword));
}

py::list rows_of(const Solution& solution, std::size_t most) {
  py::list rows;
  for (const TableRow& row : std::span(solution.table).first(std::min(most, solution.table.size())))
    rows.append(py::make_tuple(py::bytes(row.state), text_of(row.control), row.bounds.lower,
                               row.bounds.upper, row.proven, row.step));
  return rows;
}

/// The states, the controls' names, each row's among those, and the steps.
py::tuple columns_of(const Solution& solution, const Model& model) {
  std::vector<StateView> states;
  std::string controls;
  std::string steps;
  StateTable names;
  for (const TableRow& row : solution.table) {
    states.emplace_back(row.state);
    if (row.step) steps += StateCodec<std::uint32_t>::encode(*row.step);
    controls += StateCodec<StateId>::encode(names.intern(row.control));
  }
  py::list listed;
  for (StateId name = 0; name < names.size(); ++name)
    listed.append(text_of(std::string(names.key(name))));
  return py::make_tuple(handed_over(model, states), listed, py::bytes(controls), py::bytes(steps));
}

template <class Table>
py::tuple map_of(const Table& table, const Model& model, std::array<std::size_t, 2> axes,
                 std::optional<Coordinates> through) {
  const PolicyMap map = map_policy(model, table, {axes, std::move(through)});
  py::list cells;
  for (const PolicyMap::Cell& cell : map.cells)
    cells.append(py::make_tuple(cell.x, cell.y, cell.control, cell.proven, cell.changed));
  return py::make_tuple(cells, map.controls, map.axes, map.plane);
}

/// Of a table that is an array, only the plane gets rows.
py::tuple map_of_solution(const Solution& solution, Model& model, std::array<std::size_t, 2> axes,
                          std::optional<Coordinates> through) {
  if (!solution.array || solution.table.empty())
    return map_of(solution, model, axes, std::move(through));
  check_plane(model, {axes, through});
  Point point = model.formula_source()->point_of(solution.table.front().state);
  if (solution.array->steps > 0) point.push_back(0);
  if (through)
    std::ranges::transform(*through, point.begin(), [](double x) { return std::llround(x); });
  Solution plane{{}, rows_in_plane(*model.formula_source(), *solution.array, point, axes), true};
  return map_of(plane, model, axes, Coordinates(point.begin(), point.end()));
}

struct Online {
  Online(Model& asked, Run& shared, const Policy* policy)
      : model(asked),
        run(shared),
        solver(asked, shared.options(), policy != nullptr ? std::optional(*policy) : std::nullopt) {
  }

  py::dict ask(const std::string& state, std::size_t step) {
    Answer answer = run.ask([&] { return solver.ask(state, step); });
    return run.answer(report(model, Step{++steps, state, std::move(answer)}));
  }

  Model& model;
  Run& run;
  OnlineSolver solver;
  std::size_t steps = 0;
};

}  // namespace

void bind_questions(py::module_& module) {
  module.attr("OPTIONS") = run_options();
  py::class_<Run>(module, "Run")
      .def(py::init<const py::dict&, py::object>())
      .def("mind_hidden_state", &Run::mind_hidden_state);
  py::class_<Solution>(module, "Solution")
      .def_readonly("kept_fact", &Solution::kept_fact)
      .def("rows", rows_of)
      .def("columns", columns_of)
      .def("map", map_of_solution);
  py::class_<Improved>(module, "Improvement")
      .def("map", map_of<Improved>)
      .def("choices", &Improved::choices);
  py::class_<Online>(module, "Online")
      .def(py::init<Model&, Run&, const Policy*>(), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def("ask", &Online::ask);
  module.def("rounded", [](double lower, double upper) { return rounded_ends({lower, upper}); });
  module.def("progress_line", [](double lower, double upper, std::size_t states, double target) {
    return progress_bar({lower, upper}, target) + " " + progress_text({lower, upper}, states);
  });
  module.def("bound", ask_bound);
  module.def("compare", ask_compare);
  module.def("decide", ask_decide);
  module.def("rank", ask_rank);
  module.def("solve", ask_solve);
  module.def("improve", ask_improve);
  module.def("verify", ask_verify);
}

}  // namespace localmdp::python
