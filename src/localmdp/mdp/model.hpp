#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "localmdp/mdp/measure.hpp"
#include "localmdp/mdp/transitions.hpp"
#include "localmdp/support/interval.hpp"
#include "localmdp/support/unpacking.hpp"

namespace localmdp {

enum class Sense { minimize, maximize };

/// How stage costs add up to a value.
enum class CriterionKind {
  discounted,
  average,  ///< The cost of a step, or of a unit of time, in the long run.
  total,    ///< The sum of all costs, without a discount.
  horizon,  ///< The sum over Problem::horizon steps.
};

/// As in the JSON output: "discounted", "average", "total" or "horizon".
std::string_view to_string(CriterionKind criterion);

/// A promise in place of a bound on the costs. With G(i) the largest |g(i, u)| of state i,
/// G(j) ≤ times·G(i) + plus for every successor j of i.
struct CostGrowth {
  double plus = 0;
  double times = 1;
  /// Under rates, in place of `times`: jumps that raise G come at no more than this rate.
  std::optional<double> rate{};

  static constexpr std::tuple kUnpacked{&CostGrowth::plus, &CostGrowth::times};
};

struct StartChance {
  double probability;
  StateKey state;
};

// Internal.
struct CorePromise;
class FormulaSource;
struct Notation;

using TerminalCosts = std::function<std::vector<double>(std::span<const StateView>)>;

/// What holds for a model as a whole. Values are in the model's own sign: rewards stay rewards.
struct Problem {
  /// The discount factor α. It stays 0 under the average, and under rates. Without a horizon, 1
  /// asks for the total, and then becomes 0. With one, 0 becomes 1.
  double alpha = 0;
  Sense sense = Sense::minimize;
  Interval cost_range;  ///< Encloses every stage cost; the paper's [0, G]. An end may be infinite.
  double cost_error = 0;  ///< How far a stage cost may be off because terms cancelled in its sum.
  StateKey start;         ///< i0
  std::optional<CostGrowth> cost_growth{};  ///< It plays no part under the average or the total.
  /// Unless it is empty, values are means over these states, and `start` is the first of them.
  std::vector<StartChance> start_chances{};
  CriterionKind criterion = CriterionKind::discounted;
  /// Whether time is continuous. A successor's number is then a rate, and a cost is per unit of
  /// time.
  bool rates = false;
  double discount_rate = 0;  ///< β, for discounting under rates.
  /// What one more in a coordinate adds to J*: a pair for each coordinate, or one for all.
  std::vector<Interval> marginals{};
  std::size_t horizon = 0;  ///< Unless it is 0, the value is the sum over so many steps.
  /// What is paid after the horizon, for each of some states that have controls. It may be empty.
  TerminalCosts terminal_costs{};
  /// Encloses the value of every policy at every state. Not under the average.
  Interval value_range{-HUGE_VAL, HUGE_VAL};
  /// Under the total: whether a path that never ends is worth +∞, for rewards too. A goal is a
  /// state without controls.
  bool must_end = false;
  /// What the numbers of a state stand for. Plots name their axes so.
  std::vector<std::string> coordinates{};
  std::shared_ptr<const Notation> notation{};
  /// What Model::promise_lyapunov and Model::promise_cost_floor have set.
  std::shared_ptr<const CorePromise> lyapunov{};
  std::shared_ptr<const CorePromise> cost_floor{};

  static constexpr std::tuple kUnpacked{
      &Problem::alpha, &Problem::sense,       &Problem::cost_range,   &Problem::cost_error,
      &Problem::start, &Problem::cost_growth, &Problem::start_chances};
};

/// A stationary policy μ. policy.hpp makes ones that draw lots, or cover only some states.
struct Policy {
  std::string name;
  /// The name of the control μ(i). May throw Error for a state that it does not cover.
  std::function<std::string(StateView)> control;
};

/// A Markov decision problem that is explored on demand. The state space may be infinite.
/// TypedModel implements this for a model with a state type of its own.
class Model {
 public:
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  const Problem& problem() const { return problem_; }
  void set_start(StateKey start) {
    problem_.start = std::move(start);
    problem_.start_chances.clear();
  }
  /// Spreads the start over states. Throws Error unless the chances sum to 1.
  void spread_start(const std::vector<StartChance>& chances);
  /// Sets Problem::terminal_costs. A model that was loaded loses its promises, which do not cover
  /// these. Throws Error unless it has a horizon.
  void set_terminal_costs(TerminalCosts costs);
  /// As `set_terminal_costs`, from a function of one state.
  void set_terminal_cost(std::function<double(StateView)> cost);

  /// Narrows Problem::value_range. Throws Error under the average, or if no number is left.
  void promise_values(Interval range);

  // These two are about every state outside the core, which must have from 1 to 1,000,000 states.
  // They throw Error unless the criterion is the average.
  /// Promises that V ≥ 0, and that some control lowers V by max(1, |its cost|) in the mean.
  void promise_lyapunov(std::function<double(StateView)> lyapunov,
                        const std::vector<StateKey>& core);
  /// Promises that no control costs less. For rewards, none earns more.
  void promise_cost_floor(double floor, const std::vector<StateKey>& core);
  /// Internal.
  void promise(std::shared_ptr<const CorePromise> given);
  /// Internal. It is null unless the model's code can be read as a formula.
  FormulaSource* formula_source() const { return formula_source_.get(); }
  void set_formula_source(std::shared_ptr<FormulaSource> source) {
    formula_source_ = std::move(source);
  }

  /// Those that a built-in model names, a file's further columns, or its reward models.
  const std::vector<Measure>& measures() const { return measures_; }
  void offer_measure(Measure measure) { measures_.push_back(std::move(measure)); }

  void name_coordinates(std::vector<std::string> names) { problem_.coordinates = std::move(names); }
  void set_notation(std::shared_ptr<const Notation> notation) {
    problem_.notation = std::move(notation);
  }

  /// Adds the state's controls to `out`, which is empty. The same state must get the same answer.
  virtual void expand(StateView state, Transitions& out) = 0;

  /// Says which states will probably be expanded next, in order, so that work on them can start.
  virtual void announce(std::span<const StateView> /*states*/) {}

  virtual std::string control_name(ControlId control) const = 0;
  virtual std::string state_name(StateView state) const = 0;
  /// The inverse of state_name. Throws Error for a name that is not a state's.
  virtual StateKey parse_state(std::string_view name) = 0;
  /// Whether state names are JSON texts, which JSON output embeds as values.
  virtual bool state_names_are_json() const { return false; }

  /// For Problem::marginals: the whole numbers that a state consists of, if it does. By default
  /// they are read from its name, such as 3 or [1, 2].
  virtual std::optional<std::vector<std::int64_t>> state_coordinates(StateView state) const;

  /// Whether it is known to have finitely many states.
  virtual bool is_finite() const { return false; }

  /// The built-in policies. They may refer to this model.
  virtual std::vector<Policy> policies() { return {}; }

  /// Bounds on the state's value that hold for every policy. They are taken on trust.
  virtual std::optional<Interval> any_policy_bounds(StateView /*state*/) { return std::nullopt; }

  /// Hint::like for a state however it is reached. Each state is asked for once, so this costs far
  /// less than the same hints on every successor.
  using AddLike = std::function<void(StateView other, Interval difference)>;
  virtual void list_likes(StateView /*state*/, const AddLike& /*add*/) {}

  /// How many table entries the model has computed for the sake of its hints.
  virtual std::size_t hint_work() const { return 0; }

 protected:
  /// Throws Error unless the criterion and the promises are ones that bounds can be proven for.
  explicit Model(Problem problem);

 private:
  Problem problem_;
  std::shared_ptr<FormulaSource> formula_source_;
  std::vector<Measure> measures_;
};

}  // namespace localmdp
