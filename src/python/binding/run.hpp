#pragma once

#include "localmdp/analysis/hidden_state.hpp"
#include "output/answers.hpp"
#include "python/binding/bridge.hpp"

// How a question is asked from Python, and how its answer goes back.
namespace localmdp::python {

inline py::str text_of(const std::string& text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

inline py::object from_json(const Json& json) {
  if (json.is_object()) {
    py::dict object;
    for (const auto& entry : json.items()) object[text_of(entry.key())] = from_json(entry.value());
    return object;
  }
  if (json.is_array()) {
    py::list list;
    for (const Json& entry : json) list.append(from_json(entry));
    return list;
  }
  if (json.is_string()) return text_of(json.get<std::string>());
  if (json.is_boolean()) return py::bool_(json.get<bool>());
  if (json.is_number_integer()) return py::int_(json.get<std::int64_t>());
  return json.is_null() ? py::object(py::none()) : py::float_(json.get<double>());
}

inline py::dict from_report(const Report& report) {
  py::dict answer = from_json(report.json);
  answer["text"] = text_of(report.text());
  answer["_words"] = py::make_tuple(text_of(report.opening), text_of(report.closing));
  return answer;
}

/// A notebook shows only what goes to Python's own standard error.
inline void log_in_python(std::string_view line) {
  const py::gil_scoped_acquire gil;
  py::print("localmdp:", text_of(std::string(line)),
            py::arg("file") = py::module_::import("sys").attr("stderr"));
}

inline py::list from_mix(const Mix& mix) {
  py::list parts;
  for (const auto& [chance, control] : mix) parts.append(py::make_tuple(chance, text_of(control)));
  return parts;
}

/// One call's options, its way to stop, and its bounds so far.
class Run {
 public:
  /// `given` has a number or a choice for some of the options.
  Run(const py::dict& given, py::object progress) : progress_(std::move(progress)) {
    for (const auto& [name, value] : given) {
      const Option& option = option_named(name.cast<std::string>());
      if (option.kind == Option::Kind::choice) {
        set_choice(options_, option, py::str(value).cast<std::string>(), Spelling::keyword);
      } else {
        set_number(options_, option, value.cast<double>(), Spelling::keyword);
      }
    }
    options_.stop = &stop_;
    if (options_.log) options_.log = log_in_python;
    options_.on_progress = [this](const Progress& now) {
      if (now.starts_anew) history_.clear();
      const Entry entry(now.subject, now.states, now.bounds.lower, now.bounds.upper, now.seconds);
      if (now.subject != kProving) history_.push_back(entry);
      if (progress_.is_none()) return;
      const py::gil_scoped_acquire gil;
      progress_(entry);
    };
  }

  const Options& options() const { return options_; }

  template <class Ask>
  auto ask(Ask question) {
    std::destroy_at(&stop_);  // An online solver goes on after Ctrl-C.
    std::construct_at(&stop_);
    history_.clear();
    auto result = released(stop_, question);
    if constexpr (requires { allow_for_hidden_state(result); }) {
      if (sees_more()) allow_for_hidden_state(result);
    }
    return result;
  }

  /// `knows` says whether the model's states hold more than its policies see.
  void mind_hidden_state(py::object knows) { sees_more_ = std::move(knows); }
  bool sees_more() const { return sees_more_ && sees_more_().cast<bool>(); }

  py::dict answer(const Report& report) const {
    py::dict result = from_report(report);
    result["history"] = history_;
    return result;
  }

 private:
  using Entry = std::tuple<std::string, std::size_t, double, double, double>;

  StopSignal stop_;
  Options options_;
  py::object progress_;
  py::object sees_more_;
  std::vector<Entry> history_;
};

}  // namespace localmdp::python
