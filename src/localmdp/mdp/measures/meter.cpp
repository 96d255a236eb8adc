#include "localmdp/mdp/measures/meter.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

class FunctionMeter final : public Meter {
 public:
  using Value = std::function<double(StateView, ControlId)>;
  using Trace = std::function<Term(Formula&, ControlId, const Point*)>;

  FunctionMeter(Interval range, Value value, Trace term)
      : range_(range), value_(std::move(value)), term_(std::move(term)) {}

  std::vector<Reading> read(const Occasions& occasions) override {
    std::vector<Reading> all(occasions.size());
    for (std::size_t k = 0; k < all.size(); ++k)
      all[k] = {value_(occasions.states[k], occasions.controls[k])};
    return all;
  }

  Interval range() override { return range_; }

  MeasureTrace trace(Formula& formula, std::span<const std::string> controls,
                     const Point* at) override {
    if (!term_) return Meter::trace(formula, controls, at);
    MeasureTrace own;
    for (ControlId control = 0; control < controls.size(); ++control)
      own.controls.push_back({term_(formula, control, at)});
    return own;
  }

 private:
  Interval range_;
  Value value_;
  Trace term_;
};

}  // namespace

MeasureTrace Meter::trace(Formula& /*formula*/, std::span<const std::string> /*controls*/,
                          const Point* /*at*/) {
  throw NoProof{"the measure is not a Python function"};
}

std::vector<Reading> readings_of(const Model& model, const Measure& measure,
                                 const Occasions& occasions) {
  const auto is_own = [](ControlId control) { return control >= kNoControl; };
  if (occasions.size() == 0) return {};
  if (std::ranges::any_of(occasions.controls, is_own)) {
    Occasions asked;
    for (std::size_t k = 0; k < occasions.size(); ++k) {
      if (!is_own(occasions.controls[k])) asked.add(occasions.states[k], occasions.controls[k]);
    }
    const std::vector some = readings_of(model, measure, asked);
    std::vector<Reading> all(occasions.size());
    for (std::size_t k = 0, next = 0; k < all.size(); ++k) {
      if (!is_own(occasions.controls[k])) all[k] = some[next++];
    }
    return all;
  }
  std::vector all = measure.meter->read(occasions);
  for (std::size_t k = 0; k < occasions.size(); ++k) {
    if (std::abs(all.at(k).value) <= kLargestCost && all[k].error <= kLargestCost) continue;
    throw Error(
        fmt::format("{}: state {}: control {}: its value is {}, but must be a number within ±{}",
                    quoted_measure(measure), quoted_state(model, occasions.states[k]),
                    quoted_control(model, model.control_name(occasions.controls[k])), all[k].value,
                    kLargestCost));
  }
  return all;
}

std::string quoted_measure(const Measure& measure) { return "measure " + quote(measure.name); }

void check_measures(std::span<const Measure> measures) {
  std::set<std::string> names;
  for (const Measure& measure : measures) {
    if (!names.insert(measure.name).second)
      throw Error("two measures are named " + quote(measure.name));
    if (const double times = measure.within_cost.value_or(0);
        !(times >= 0 && times <= kLargestCost))
      throw Error(fmt::format("{}: within_cost must be a number from 0 on, not {}",
                              quoted_measure(measure), times));
  }
}

Measure own_measure(std::string name, Interval range, FunctionMeter::Value value,
                    FunctionMeter::Trace term) {
  return {std::move(name),
          std::make_shared<FunctionMeter>(range, std::move(value), std::move(term))};
}

Measure measure_of(const Model& model, std::string name,
                   std::function<double(StateView, const std::string&)> value) {
  return own_measure(std::move(name), {-HUGE_VAL, HUGE_VAL},
                     [&model, value = std::move(value)](StateView state, ControlId control) {
                       return value(state, model.control_name(control));
                     });
}

Measure named_measure(const Model& model, const std::string& name) {
  std::vector<std::string> names;
  for (const Measure& measure : model.measures()) {
    if (measure.name == name) return measure;
    names.push_back(measure.name);
  }
  const auto is_alike = [&](const Measure& own) {
    return lower_case(own.name) == lower_case(name);
  };
  if (std::ranges::count_if(model.measures(), is_alike) == 1)
    return {name, std::ranges::find_if(model.measures(), is_alike)->meter};
  throw Error(
      "the model has no measure " + quote(name) +
      (names.empty()
           ? "; only a file's further columns or reward models, and built-in models, name any"
           : suggest(name, names)));
}

}  // namespace localmdp
