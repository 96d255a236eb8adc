#include "localmdp/mdp/measures/recosted.hpp"

#include <algorithm>

#include "localmdp/mdp/models/formula_source.hpp"
#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

struct Costing {
  bool keeps_cost;
  std::vector<Priced> measures;

  /// Whether no number is multiplied or added.
  bool is_exact() const {
    return !keeps_cost && measures.size() == 1 && measures.front().price == 1;
  }
};

Interval range_of(const Model& model, const Costing& costing) {
  const Problem& problem = model.problem();
  Interval sum = costing.keeps_cost ? as_costs(problem.cost_range, problem.sense) : Interval();
  const FormulaSource* source = model.formula_source();
  if (costing.keeps_cost && source != nullptr && source->is_required())
    return {-HUGE_VAL, HUGE_VAL};
  if (costing.keeps_cost)
    sum = {sum.lower - 2 * problem.cost_error, sum.upper + 2 * problem.cost_error};
  sum = {std::min(0.0, sum.lower), std::max(0.0, sum.upper)};
  for (const auto& [measure, price] : costing.measures) {
    const Interval own = measure.meter->range();
    sum.lower += std::min({0.0, price * own.lower, price * own.upper});
    sum.upper += std::max({0.0, price * own.lower, price * own.upper});
  }
  const double room = costing.is_exact() ? 1 : 1 + 1e-9;
  return {room * sum.lower, room * sum.upper};
}

Problem problem_of(const Model& model, const Costing& costing) {
  const Problem& given = model.problem();
  Problem own = objective_of(given).applied_to(
      {0, Sense::minimize, range_of(model, costing), 0, given.start});
  own.start_chances = given.start_chances;
  own.must_end = given.must_end;
  own.coordinates = given.coordinates;
  own.notation = given.notation;
  if (!costing.keeps_cost || !given.terminal_costs) return own;
  own.terminal_costs = [&model](std::span<const StateView> states) {
    std::vector costs = terminal_costs(model, states);
    for (double& cost : costs) cost = as_cost(cost, model.problem().sense);
    return costs;
  };
  return own;
}

class RecostedSource final : public FormulaSource {
 public:
  RecostedSource(Model& model, const Costing& costing) : model_(model), costing_(costing) {}

  ModelTrace trace(Formula& formula, const Point* at) override {
    const Problem& problem = model_.problem();
    const ModelTrace given = base_.trace(formula, at);
    const Process process =
        process_of(formula, given, problem.rates, problem.sense == Sense::maximize);
    ModelTrace own{given.coordinates,
                   {},
                   process.faults,
                   costing_.keeps_cost ? process.terminal_cost : std::nullopt,
                   given.paths};
    std::vector<std::string> names;
    for (const Process::Option& option : std::span(process.options).first(given.controls.size())) {
      names.push_back(option.name);
      own.controls.push_back({option.name, option.allowed, formula.constant(0), option.moves});
    }
    const ModelTrace without_costs = own;
    for (std::size_t u = 0; u < names.size() && costing_.keeps_cost; ++u)
      own.controls[u].cost = process.options[u].cost;
    for (const Priced& part : costing_.measures)
      add(part, part.measure.meter->trace(formula, names, at), without_costs, own);
    return own;
  }

  void read(StateView state, Point& out) override { base_.read(state, out); }
  StateKey key(std::span<const std::int64_t> point) override { return base_.key(point); }
  NoProof differs(std::string_view subject, const std::string& state) override {
    return base_.differs(subject, state);
  }

 private:
  void add(const Priced& part, const MeasureTrace& trace, ModelTrace alone, ModelTrace& sum) const {
    if (alone.controls.empty()) return;
    alone.faults.clear();
    for (std::size_t u = 0; u < alone.controls.size(); ++u) {
      ModelTrace::Control& control = alone.controls[u];
      control.cost = trace.controls.at(u).value;
      control.costs_of_moves = trace.controls[u].of_moves;
      for (const Fault& fault : trace.controls[u].faults)
        alone.faults.push_back({control.allowed & fault.where, fault.cause});
    }
    const Process process =
        process_of(alone.controls.front().cost.formula(), alone, model_.problem().rates, false);
    sum.faults.insert(sum.faults.end(), process.faults.begin(), process.faults.end());
    sum.paths.insert(sum.paths.end(), trace.paths.begin(), trace.paths.end());
    for (std::size_t u = 0; u < alone.controls.size(); ++u) {
      ModelTrace::Control& control = sum.controls[u];
      control.cost = control.cost + Exact(part.price) * process.options[u].cost;
      sum.faults.push_back({control.allowed & !process.options[u].allowed,
                            quoted_measure(part.measure) + " is infinite"});
    }
  }

  Model& model_;
  FormulaSource& base_ = *model_.formula_source();
  const Costing& costing_;
};

class Recosted final : public ModelView {
 public:
  Recosted(Model& model, Costing costing)
      : ModelView(model, problem_of(model, costing)),
        sense_(model.problem().sense),
        costing_(std::move(costing)) {
    if (model.formula_source() != nullptr)
      set_formula_source(std::make_shared<RecostedSource>(model, costing_));
  }

  void expand(StateView state, Transitions& out) override {
    expand_batch({&state, 1}, one_, {});
    one_.copy_answer(0, out);
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    expand_base(states, out, enough);
    out.hints.clear();
    Occasions all;
    for (std::size_t k = 0; k < out.size(); ++k) {
      for (const Batch::Row& row : out.rows_of(k)) all.add(states[k], row.control);
    }
    std::vector<std::vector<Reading>> readings;
    readings.reserve(costing_.measures.size());
    for (const Priced& part : costing_.measures)
      readings.push_back(readings_of(*this, part.measure, all));
    for (std::size_t row = 0; row < out.rows.size(); ++row)
      recost(out.rows[row], out.largest_move, readings, row);
    out.largest_move = 0;
  }

  ModelTraits traits() const override {
    ModelTraits own = ModelView::traits();
    own.is_a_chance = false;
    own.derived = {};
    return own;
  }
  std::optional<Interval> any_policy_bounds(StateView /*state*/) override { return std::nullopt; }
  void list_likes(StateView /*state*/, const AddLike& /*add*/) override {}

 private:
  /// Each part may be off by a share of its own size, and so the sum by that of all.
  void recost(Batch::Row& row, double moved, std::span<const std::vector<Reading>> readings,
              std::size_t place) const {
    double cost = costing_.keeps_cost ? as_cost(row.cost, sense_) : 0;
    double error = costing_.keeps_cost ? row.cost_error + moved : 0;
    double size = std::abs(cost);
    for (std::size_t k = 0; k < readings.size(); ++k) {
      const double price = costing_.measures[k].price;
      cost += price * readings[k][place].value;
      size += std::abs(price * readings[k][place].value);
      error += std::abs(price) * readings[k][place].error;
    }
    if (!costing_.is_exact())
      error += static_cast<double>(8 + 2 * readings.size()) * 0x1p-53 * size;
    row.cost = std::clamp(cost, problem().cost_range.lower, problem().cost_range.upper);
    row.cost_error = error * (1 + 0x1p-40);
  }

  Sense sense_;
  Costing costing_;
  Batch one_;
};

}  // namespace

std::unique_ptr<Model> recosted(Model& model, bool keeps_cost, std::vector<Priced> measures) {
  std::erase_if(measures, [](const Priced& part) { return part.price == 0; });
  return std::make_unique<Recosted>(model, Costing{keeps_cost, std::move(measures)});
}

}  // namespace localmdp
