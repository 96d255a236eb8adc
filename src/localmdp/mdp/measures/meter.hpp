#pragma once

#include <span>

#include "localmdp/formula/process.hpp"
#include "localmdp/mdp/model.hpp"

namespace localmdp {

struct Reading {
  double value = 0;
  double error = 0;  ///< Beyond the share of 2^-51 that any number of a model may be off by.
};

/// States, each with one of its controls.
struct Occasions {
  std::vector<StateView> states;
  std::vector<ControlId> controls;

  void add(StateView state, ControlId control) {
    states.push_back(state);
    controls.push_back(control);
  }
  std::size_t size() const { return states.size(); }
};

struct MeasureTrace {
  /// As the costs of a ModelTrace::Control. Its faults count only where it is allowed.
  struct Control {
    Term value;
    std::vector<Term> of_moves{};
    std::vector<Fault> faults{};
  };
  std::vector<Control> controls;
  std::vector<Term> paths{};
  /// In a formula that takes tables: the stage that it counts in. A later one has one control.
  std::size_t stage = 0;
};

/// All that the library asks of a measure.
class Meter {
 public:
  virtual ~Meter() = default;

  /// One for each occasion. Only `readings_of` checks them.
  virtual std::vector<Reading> read(const Occasions& occasions) = 0;
  /// It is known to enclose every value, and is no promise of the user's.
  virtual Interval range() { return {-HUGE_VAL, HUGE_VAL}; }
  /// As FormulaSource::trace, for a model with these controls.
  virtual MeasureTrace trace(Formula& formula, std::span<const std::string> controls,
                             const Point* at);
};

/// It is 0 where the library itself says what happens. Throws an Error that names the measure and a
/// state unless each is a number.
std::vector<Reading> readings_of(const Model& model, const Measure& measure,
                                 const Occasions& occasions);

/// "measure 'waste'"
std::string quoted_measure(const Measure& measure);
/// Throws Error if two have one name, or a promise is no number.
void check_measures(std::span<const Measure> measures);

/// For a built-in model. Each value lies in the range, and `term` may be empty.
Measure own_measure(std::string name, Interval range,
                    std::function<double(StateView, ControlId)> value,
                    std::function<Term(Formula&, ControlId, const Point*)> term = {});

}  // namespace localmdp
