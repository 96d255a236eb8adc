#pragma once

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/models/formula_source.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/models/array_model.hpp"

namespace localmdp {

/// An ArrayModel that has a formula, in terms of its counts.
class TracedArrayModel : public ArrayModel<std::uint32_t> {
 protected:
  using Terms = std::vector<Term>;

  TracedArrayModel(Problem problem, std::size_t length)
      : ArrayModel(std::move(problem), length), count_(length) {
    set_formula_source(std::make_shared<Source>(*this));
  }

  virtual ModelTrace formula_for(const Terms& counts) = 0;

  Policy with_formula(const Policy& policy, std::function<PolicyTrace(const Terms&)> own) const {
    return with_trace(policy, [this, own = std::move(own)](
                                  Formula& formula, std::span<const std::string> /*controls*/,
                                  const Point* at) { return own(counts_at(formula, at)); });
  }

  /// A measure that counts the jobs of these classes.
  void offer_count(std::string name, const std::vector<std::size_t>& classes) {
    const auto value = [classes, counts = State()](StateView state, ControlId /*control*/) mutable {
      double total = 0;
      unpack(state, counts);
      for (const std::size_t k : classes) total += counts[k];
      return total;
    };
    offer_measure(
        own_measure(std::move(name), {0, HUGE_VAL}, value,
                    [this, classes](Formula& formula, ControlId /*control*/, const Point* at) {
                      const Terms counts = counts_at(formula, at);
                      Term total = formula.constant(0);
                      for (const std::size_t k : classes) total = total + counts[k];
                      return total;
                    }));
  }

 private:
  class Source final : public FormulaSource {
   public:
    explicit Source(TracedArrayModel& model) : model_(model) {}

    ModelTrace trace(Formula& formula, const Point* at) override {
      return model_.formula_for(model_.counts_at(formula, at));
    }
    void read(StateView state, Point& out) override {
      for (const std::uint32_t count : unpack(state, counts_)) out.push_back(count);
    }
    StateKey key(std::span<const std::int64_t> point) override {
      return StateKey(TracedArrayModel::key(State(point.begin(), point.end())));
    }

   private:
    TracedArrayModel& model_;
    State counts_;
  };

  Terms counts_at(Formula& formula, const Point* at) const {
    Terms counts = formula.variables(count_);
    for (std::size_t k = 0; k < count_ && at != nullptr; ++k)
      counts[k] = formula.constant((*at)[k]);
    return counts;
  }

  std::size_t count_;
};

}  // namespace localmdp
