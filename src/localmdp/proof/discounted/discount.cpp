#include "localmdp/proof/discounted/discount.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/promises/ranges.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/margins.hpp"

namespace localmdp {
namespace {

/// The value is the expected sum of α^t times the cost of step t.
class BySteps final : public Discount {
 public:
  explicit BySteps(const Problem& problem)
      : alpha_(problem.alpha),
        costs_(as_costs(problem.cost_range, problem.sense)),
        cost_error_(problem.cost_error),
        growth_(problem.cost_growth.value_or(CostGrowth())),
        underflow_(underflow_margin(problem)) {}

  Pair outside() const override {
    return Pair{paid_for_ever(costs_.lower, -1), paid_for_ever(costs_.upper, 1)};
  }

  // Σ α^t·G_t, with G_(t+1) = times·G_t + plus. Each input is first raised by more than all
  // rounding.
  Pair by_growth(double size, int steps) const override {
    const double slack = 1 + 2 * kGrowthSlack;
    const double alpha = alpha_ * (1 + 0x1p-47) + 0x1p-1022;
    const double times = growth_.times * slack;
    const double plus = growth_.plus * slack + underflow_;
    const double first = steps == 0 ? size : times * size + plus;
    const double sum =
        (first + plus * alpha / (1 - alpha)) / (1 - alpha * times) + 2 * cost_error_ / (1 - alpha);
    return (sum * slack + underflow_) * kOutward;
  }

  double for_ever(double cost) const override { return at_every_step(cost); }

  double at_every_step(double loss) const override {
    return loss > 0 ? loss / (1 - alpha_ * (1 + 0x1p-47)) * (1 + 0x1p-46) + 0x1p-1070 : loss;
  }

 private:
  /// The value of paying `cost` for ever, moved past all rounding in the given direction.
  double paid_for_ever(double cost, double direction) const {
    if (std::isinf(cost)) return cost;
    const double horizon = 1 / (1 - alpha_);
    const double value = cost * horizon;
    const double slack = 0x1p-47 * (std::abs(cost) + std::abs(value)) + 2 * cost_error_;
    return value + direction * (slack + (cost == 0 ? 0 : underflow_)) * horizon;
  }

  double alpha_;
  Interval costs_;
  double cost_error_;
  CostGrowth growth_;
  double underflow_;
};

/// The value is the expected integral of e^(-βt) times the cost.
class InTime final : public Discount {
 public:
  explicit InTime(const Graph& graph)
      : graph_(graph), problem_(graph.model().problem()), underflow_(underflow_margin(problem_)) {}

  // Any state may end the process, and so pay 0 for ever.
  Pair outside() const override {
    const Interval costs = as_costs(problem_.cost_range, problem_.sense);
    const double error = 2 * problem_.cost_error;
    return Pair{0 - for_ever(std::max(0.0, -costs.lower) + error),
                for_ever(std::max(0.0, costs.upper) + error)};
  }

  // At time t, G has risen by at most plus·rate·t in the mean.
  Pair by_growth(double size, int steps) const override {
    const CostGrowth growth = problem_.cost_growth.value_or(CostGrowth());
    const double first = size + steps * growth.plus + 2 * problem_.cost_error;
    const double rise = for_ever(growth.plus * growth.rate.value_or(0) + underflow_);
    return for_ever((first + rise) * (1 + 4 * kGrowthSlack)) * kOutward;
  }

  double for_ever(double cost) const override {
    return cost > 0 ? cost / problem_.discount_rate * (1 + 0x1p-45) + underflow_ : cost;
  }

  // A row discounts by at least β/(β + Σq).
  double at_every_step(double loss) const override {
    const double pace = std::max(graph_.largest_pace(), 2 * problem_.discount_rate);
    const double steps =
        pace / problem_.discount_rate * (1 + 4 * relative_margin(graph_.longest_row()));
    return loss > 0 ? loss * steps + 0x1p-1070 : loss;
  }

 private:
  const Graph& graph_;
  const Problem& problem_;
  double underflow_;
};

}  // namespace

std::unique_ptr<const Discount> discount_of(const Graph& graph) {
  if (graph.model().problem().rates) return std::make_unique<InTime>(graph);
  return std::make_unique<BySteps>(allowing_for_ends(graph.model()));
}

}  // namespace localmdp
