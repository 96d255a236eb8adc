// Where Python's stand-ins record their terms, and how the library asks for a trace.

#include <pybind11/functional.h>
#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <bit>
#include <set>

#include "localmdp/events/event_model.hpp"
#include "localmdp/formula/arithmetic.hpp"
#include "localmdp/formula/assumptions.hpp"
#include "localmdp/formula/writing.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/support/infinity.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {
namespace {

using Id = std::uint32_t;
using Ids = py::array_t<Id, py::array::c_style | py::array::forcecast>;

/// Python knows a term by its id.
class Recorder {
 public:
  /// A literal one has the user's functions called just as they are, and looks nothing up.
  Recorder(Formula& formula, bool is_literal)
      : formula_(&formula), is_literal_(is_literal), algebra_(formula) {}

  /// Stand-ins may outlive the formula.
  void close() { formula_ = nullptr; }

  Id variable(std::size_t number) { return formula().variable(number).id(); }
  Id truth(bool holds) { return formula().truth(holds).id(); }
  Id whole(std::int64_t number) {
    return remembered(wholes_, number, [&] { return formula().constant(number); });
  }
  Id real(double number) {
    return remembered(reals_, std::bit_cast<std::int64_t>(number),
                      [&] { return term_of(formula(), number); });
  }

  bool takes_tables() { return formula().takes_tables(); }
  bool is_literal() const { return is_literal_; }
  bool looks_up() { return takes_tables() && !is_literal_; }
  Id digit(Id higher, Id own, std::size_t base) {
    return localmdp::digit(at(higher), at(own), base).id();
  }
  py::object entry(const py::array_t<double, py::array::c_style | py::array::forcecast>& table,
                   const Ids& places) {
    const std::uint32_t tag = formula().table_of({table.data(), table.data() + table.size()});
    return py::vectorize([&](Id place) { return formula().entry(tag, at(place)).id(); })(places);
  }

  Id apply(Op op, bool in_doubles, Id a, Id b) {
    return noted(arithmetic_.apply(op, at(a), at(b), in_doubles));
  }
  /// For single numbers, where reading an Op from Python would take most of the time.
  template <Op kOp>
  Id once(Id a, bool a_is_real, Id b, bool b_is_real) {
    return apply(kOp, a_is_real || b_is_real, a, b);
  }
  Id subtract(Id a, bool a_is_real, Id b, bool b_is_real) {
    return once<Op::add>(a, a_is_real, apply(Op::multiply, b_is_real, b, whole(-1)), b_is_real);
  }
  Id choose(Id condition, Id a, Id b) {
    return arithmetic_.choose(at(condition), at(a), at(b)).id();
  }
  Id negation(Id a) { return (!at(a)).id(); }
  Id both(Id a, Id b) { return noted(at(a) & at(b)); }
  Id either(Id a, Id b) { return (at(a) | at(b)).id(); }

  bool is_whole(Id a) { return at(a).is_whole(); }
  std::optional<double> number_of(Id a) {
    if (at(a).op() == Op::infinite) return at(a).tag() == 1 ? kInfinity : -kInfinity;
    return at(a).is_constant() ? std::optional(at(a).number()) : std::nullopt;
  }
  /// The condition and the branches, if it selects and is not whole.
  std::optional<std::array<Id, 3>> cases_of(Id a) {
    const Term own = at(a);
    if (own.op() != Op::select || (own.is_whole() && own.cases() == 0)) return std::nullopt;
    return std::array{own[0].id(), own[1].id(), own[2].id()};
  }

  void begin_path() {
    try {
      formula().heed();
    } catch (...) {
      end_ = std::current_exception();
      throw py::value_error("tracing has been ended");
    }
    path_ = Assumptions(algebra_);
    paths_.push_back(formula().truth(true));
  }
  /// With each condition that the code has computed, even if its formula has no use for it.
  std::vector<Term> paths() const {
    std::vector all = paths_;
    all.insert(all.end(), conditions_.begin(), conditions_.end());
    return all;
  }
  void rethrow_end() const {
    if (end_) std::rethrow_exception(end_);
  }
  std::optional<bool> decide(Id condition) { return path_.decide(at(condition)); }
  void assume(Id condition, bool holds) { path_.assume(at(condition), holds); }
  void branch(Id condition, bool holds) {
    assume(condition, holds);
    paths_.back() = paths_.back() & (holds ? at(condition) : !at(condition));
  }
  std::pair<double, double> range_of(Id a) {
    const auto [least, most] = path_.range_of(path_.simplified(at(a)), 2);
    return {least ? least->convert_to<double>() : -kInfinity,
            most ? most->convert_to<double>() : kInfinity};
  }

 private:
  Formula& formula() const {
    if (formula_ == nullptr)
      throw py::type_error("this number stood in for a state's, while a function was traced");
    return *formula_;
  }
  Term at(Id id) const { return formula().at(id); }
  /// An exact number takes long to make, and to find.
  template <class Make>
  static Id remembered(std::unordered_map<std::int64_t, Id>& known, std::int64_t key, Make make) {
    const auto found = known.find(key);
    return found != known.end() ? found->second : known[key] = make().id();
  }
  Id noted(Term term) {
    if (term.is_truth() && term.op() != Op::truth) conditions_.insert(term);
    return term.id();
  }

  Formula* formula_;
  bool is_literal_;
  Arithmetic arithmetic_;
  Algebra algebra_;
  Assumptions path_{algebra_};
  std::unordered_map<std::int64_t, Id> wholes_;
  std::unordered_map<std::int64_t, Id> reals_;
  std::vector<Term> paths_;
  std::set<Term> conditions_;
  std::exception_ptr end_;  // It cannot pass through Python.
};

py::object untraceable() { return py::module_::import("localmdp._tracing").attr("Untraceable"); }

template <class Read, class... Arguments>
auto recorded_once(Formula& formula, bool is_literal, py::handle function, Read read,
                   const Arguments&... arguments) {
  return with_python([&] {
    const auto recorder = std::make_shared<Recorder>(formula, is_literal);
    const std::unique_ptr<Recorder, void (*)(Recorder*)> closing(
        recorder.get(), [](Recorder* own) { own->close(); });
    try {
      auto trace = read(py::tuple(function(recorder, arguments...)));
      if constexpr (requires { trace.paths; }) trace.paths = recorder->paths();
      return trace;
    } catch (const py::error_already_set& error) {
      recorder->rethrow_end();
      if (!error.matches(untraceable()) && !error.matches(PyExc_RecursionError)) throw;
      throw NoProof{py::str(error.value()).attr("encode")("utf-8", "replace").cast<std::string>(),
                    true};
    }
  });
}

/// `read` gets what `function` returns for a recorder and the arguments.
template <class Read, class... Arguments>
auto recorded(Formula& formula, py::handle function, Read read, const Arguments&... arguments) {
  try {
    return recorded_once(formula, false, function, read, arguments...);
  } catch (const NoProof& failure) {
    // The code may need the value of an entry, which only a path for each can give it.
    if (!formula.takes_tables() || !failure.is_in_code) throw;
    return recorded_once(formula, true, function, read, arguments...);
  }
}

std::vector<Term> terms_of(Formula& formula, py::handle given) {
  const auto ids = given.cast<Ids>();
  std::vector<Term> terms;
  for (const Id id : std::span(ids.data(), static_cast<std::size_t>(ids.size())))
    terms.push_back(formula.at(id));
  return terms;
}

std::vector<Fault> faults_of(Formula& formula, py::handle given) {
  std::vector<Fault> faults;
  for (const auto& [cause, where] : given.cast<py::dict>())
    faults.push_back({formula.at(where.cast<Id>()),
                      cause.attr("encode")("utf-8", "replace").cast<std::string>()});
  return faults;
}

/// From a `localmdp._tracing.sources.Row`.
Draw::Control control_of(Formula& formula, std::string name, const py::tuple& row) {
  Draw::Control control{
      std::move(name), terms_of(formula, row[0]).at(0), terms_of(formula, row[1]).at(0), {}};
  const auto [chances, costs, next] =
      std::tuple(row[2].cast<Ids>(), row[3].cast<Ids>(), row[4].cast<Ids>());
  const Id none = formula.constant(0).id();
  for (py::ssize_t event = 0; event < chances.size(); ++event) {
    if (chances.data()[event] == none) continue;
    Draw::Move& move = control.moves.emplace_back(Draw::Move{static_cast<std::size_t>(event),
                                                             formula.at(chances.at(event)),
                                                             formula.at(costs.at(event)),
                                                             {}});
    for (py::ssize_t i = 0; i < next.shape(1); ++i)
      move.next.push_back(formula.at(next.at(event, i)));
  }
  return control;
}

/// From its rows by name, and its faults.
Draw draw_of(Formula& formula, const py::tuple& answer, std::size_t coordinates) {
  Draw draw{coordinates, coordinates, {}, formula.truth(false)};
  for (const auto& [name, row] : answer[0].cast<std::vector<std::pair<std::string, py::tuple>>>()) {
    draw.controls.push_back(control_of(formula, name, row));
    draw.next_coordinates = static_cast<std::size_t>(row[4].cast<Ids>().shape(1));
  }
  for (const Fault& fault : faults_of(formula, answer[1])) draw.fails = draw.fails | fault.where;
  return draw;
}

std::optional<Point> given_point(const Point* at) {
  return at != nullptr ? std::optional(*at) : std::nullopt;
}

/// The Python Model owns the source, a `localmdp._tracing.Source`.
class PythonSource final : public FormulaSource {
 public:
  PythonSource(Model& model, py::handle source, bool is_required, bool has_hints)
      : model_(model),
        events_(dynamic_cast<const EventModel*>(&model)),
        source_(source),
        shape_(source.attr("layout").attr("shape").cast<std::vector<int>>()),
        width_(static_cast<std::size_t>(std::ranges::count(shape_, -1))),
        is_required_(is_required),
        has_hints_(has_hints) {}

  bool is_required() const override { return is_required_; }
  bool has_hints() const override { return has_hints_; }

  ModelTrace trace(Formula& formula, const Point* at) override {
    point_of(model_.problem().start);
    const py::gil_scoped_acquire gil;
    const auto read = [&](const py::tuple& answer) {
      ModelTrace own{width_, {}, faults_of(formula, answer[1])};
      if (!answer[2].is_none()) own.terminal_cost = formula.at(answer[2].cast<Id>());
      for (const auto& [name, row] :
           answer[0].cast<std::vector<std::pair<std::string, py::tuple>>>()) {
        ModelTrace::Control& control =
            own.controls.emplace_back(ModelTrace::Control{name,
                                                          terms_of(formula, row[0]).at(0),
                                                          terms_of(formula, row[1]).at(0),
                                                          {},
                                                          terms_of(formula, row[3])});
        const std::vector next = terms_of(formula, row[4]);
        for (const Term chance : terms_of(formula, row[2])) {
          const std::span own_next = std::span(next).subspan(control.moves.size() * width_, width_);
          control.moves.push_back({chance, {own_next.begin(), own_next.end()}});
        }
      }
      return own;
    };
    return recorded(formula, source_.attr("model"), read, given_point(at));
  }

  Draws trace_draws(Formula& formula) override {
    point_of(model_.problem().start);
    const py::gil_scoped_acquire gil;
    const auto read_first = [&](const py::tuple& answer) {
      Draws first{{draw_of(formula, answer, width_)}};
      if (!answer[2].is_none()) first.terminal_cost = formula.at(answer[2].cast<Id>());
      return first;
    };
    Draws all = recorded(formula, source_.attr("model"), read_first, py::none());
    if (const py::object objection = source_.attr("objection"); !objection.is_none())
      throw NoProof{objection.cast<std::string>()};
    const auto add_later = [&](const py::tuple& answer) {
      for (const py::handle stage : answer) {
        all.stages.push_back(
            draw_of(formula, stage.cast<py::tuple>(), all.stages.back().next_coordinates));
      }
      return all.stages.size();
    };
    recorded(formula, source_.attr("later_stages"), add_later);
    return all;
  }

  std::optional<std::size_t> pairs() const override {
    return events_ != nullptr ? std::optional(events_->pairs()) : std::nullopt;
  }

  void read(StateView state, Point& out) override {
    if (events_ != nullptr) {
      out.resize(out.size() + width_);
      events_->packing().unpack(state, &out[out.size() - width_]);
      return;
    }
    const std::size_t number = StateCodec<StateId>::decode(state);
    if (number >= is_known_.size() || !is_known_[number]) learn(state, number);
    const std::span own = std::span(known_).subspan(number * width_, width_);
    out.insert(out.end(), own.begin(), own.end());
  }

  StateKey key(std::span<const std::int64_t> point) override {
    if (events_ != nullptr && std::ranges::all_of(point, [](std::int64_t x) {
          return std::abs(x) <= kLargestCoordinate;
        }))
      return events_->packing().key(point);
    return with_python(
        [&] { return source_.attr("key")(Point(point.begin(), point.end())).cast<std::string>(); });
  }

 private:
  void learn(StateView state, std::size_t number) {
    const py::gil_scoped_acquire gil;
    Point point;
    auto shape = shape_.cbegin();
    if (width_ == 0 ||
        !flatten(source_.attr("names").attr("state")(py::bytes(state)), shape, point))
      throw NoProof{"state " + quoted_state(model_, state) +
                        " is not a whole number, or a tuple of them in the form of the start",
                    true};
    is_known_.resize(std::max(is_known_.size(), number + 1));
    known_.resize(is_known_.size() * width_);
    std::ranges::copy(point, &known_[number * width_]);
    is_known_[number] = true;
  }

  static bool flatten(py::handle part, std::vector<int>::const_iterator& shape, Point& out) {
    const int length = *shape++;
    if (PyTuple_Check(part.ptr()) != 0) {
      const auto parts = py::reinterpret_borrow<py::tuple>(part);
      return std::ssize(parts) == length &&
             std::all_of(parts.begin(), parts.end(),
                         [&](py::handle inner) { return flatten(inner, shape, out); });
    }
    const double number = PyNumber_Check(part.ptr()) != 0 ? PyFloat_AsDouble(part.ptr()) : 0.5;
    if (PyErr_Occurred() != nullptr) {
      PyErr_Clear();
      return false;
    }
    if (length != -1 || number != std::floor(number) || !(std::abs(number) <= 1e15)) return false;
    out.push_back(static_cast<std::int64_t>(number));
    return true;
  }

  Model& model_;
  const EventModel* events_;
  py::handle source_;
  std::vector<int> shape_;
  std::size_t width_;
  bool is_required_;
  bool has_hints_;
  // By the number of a state, unless the model is one of events.
  Point known_;
  std::vector<bool> is_known_;
};

Policy traced_with(const Policy& policy, py::object trace) {
  return with_trace(
      policy, [trace = share(std::move(trace))](
                  Formula& formula, std::span<const std::string> controls, const Point* at) {
        const auto read = [&](const py::tuple& answer) {
          return PolicyTrace{terms_of(formula, answer[0]), faults_of(formula, answer[1])};
        };
        return recorded(formula, *trace, read, std::vector(controls.begin(), controls.end()),
                        given_point(at));
      });
}

std::string formula_text(Model& model, const Policy* policy) {
  if (model.formula_source() == nullptr)
    throw Error(
        "the model has no formula; only one that is written in Python, and the built-in network, "
        "do");
  try {
    const auto traced = std::make_shared<const TracedModel>(model, std::make_shared<Workspace>());
    return to_string(policy != nullptr ? TracedPolicy(traced, *policy).process : traced->process,
                     model.problem().coordinates);
  } catch (const NoProof& failure) {
    throw Error(failure.reason);
  }
}

void check_trace(Model& model) {
  try {
    Formula formula(true);
    model.formula_source()->trace_draws(formula);
  } catch (const NoProof& failure) {
    if (!failure.is_in_code) return;
    Transitions answer;  // A slip in its form is better named by the code.
    if (model.formula_source()->pairs()) oracle_of(model)->ask(model.problem().start, answer);
    throw Error("the model cannot be traced: " + failure.reason);
  }
}

}  // namespace

std::function<Term(Formula&)> traced_by(py::handle trace) {
  if (trace.is_none()) return {};
  return [trace](Formula& formula) {
    return recorded(formula, trace,
                    [&](const py::tuple& answer) { return formula.at(answer[0].cast<Id>()); });
  };
}

MeasureTrace traced_measure(py::handle trace, Formula& formula,
                            std::span<const std::string> controls, const Point* at) {
  const auto read = [&](const py::tuple& answer) {
    MeasureTrace own;
    for (const py::handle each : answer) {
      const auto row = each.cast<py::tuple>();
      own.stage = row.size() > 3 ? row[3].cast<std::size_t>() : 0;
      own.controls.push_back(
          {formula.at(row[0].cast<Id>()), terms_of(formula, row[1]), faults_of(formula, row[2])});
    }
    return own;
  };
  return recorded(formula, trace, read, std::vector(controls.begin(), controls.end()),
                  given_point(at));
}

void bind_tracing(py::module_& module) {
  py::native_enum<Op>(module, "Op", "enum.Enum")
      .value("add", Op::add)
      .value("multiply", Op::multiply)
      .value("divide", Op::divide)
      .value("floor_divide", Op::floor_divide)
      .value("minimum", Op::minimum)
      .value("maximum", Op::maximum)
      .value("less", Op::less)
      .finalize();
  py::class_<Recorder, std::shared_ptr<Recorder>>(module, "Recorder")
      .def("variable", &Recorder::variable)
      .def("truths", py::vectorize(&Recorder::truth))
      .def("wholes", py::vectorize(&Recorder::whole))
      .def("reals", py::vectorize(&Recorder::real))
      .def(
          "apply",
          [](Recorder& self, Op op, bool in_doubles, const py::array_t<Id, py::array::forcecast>& a,
             const py::array_t<Id, py::array::forcecast>& b) {
            return py::vectorize(
                [&](Id one, Id other) { return self.apply(op, in_doubles, one, other); })(a, b);
          })
      .def("add", &Recorder::once<Op::add>)
      .def("subtract", &Recorder::subtract)
      .def("multiply", &Recorder::once<Op::multiply>)
      .def("minimum", &Recorder::once<Op::minimum>)
      .def("maximum", &Recorder::once<Op::maximum>)
      .def("constant", &Recorder::whole, py::arg().noconvert())
      .def("constant", &Recorder::real)
      .def_property_readonly("takes_tables", &Recorder::takes_tables)
      .def_property_readonly("is_literal", &Recorder::is_literal)
      .def_property_readonly("looks_up", &Recorder::looks_up)
      .def("digit", py::vectorize(&Recorder::digit))
      .def("entry", &Recorder::entry)
      .def("choose", py::vectorize(&Recorder::choose))
      .def("negation", py::vectorize(&Recorder::negation))
      .def("both", py::vectorize(&Recorder::both))
      .def("either", py::vectorize(&Recorder::either))
      .def("is_whole", &Recorder::is_whole)
      .def("number_of", &Recorder::number_of)
      .def("cases_of", &Recorder::cases_of)
      .def("begin_path", &Recorder::begin_path)
      .def("decide", &Recorder::decide)
      .def("assume", &Recorder::assume)
      .def("branch", &Recorder::branch)
      .def("range_of", &Recorder::range_of);
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const NoProof& failure) {
      py::set_error(untraceable(), failure.reason.c_str());
    }
  });
  module.def("set_source", [](Model& model, py::handle source, bool is_required, bool has_hints) {
    model.set_formula_source(std::make_shared<PythonSource>(model, source, is_required, has_hints));
  });
  module.def("traced_with", traced_with);
  module.def("check_trace", check_trace);
  module.def("formula_text", formula_text);
  look_for_z3_with([] {
    return with_python(
        [] { return py::module_::import("localmdp._z3").attr("program")().cast<std::string>(); });
  });
}

}  // namespace localmdp::python
