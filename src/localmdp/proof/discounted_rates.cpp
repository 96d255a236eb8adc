// Discounting in continuous time: the value is the expected integral of e^(-βt) times the cost.
#include <algorithm>
#include <cmath>

#include "localmdp/mdp/growth.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bellman.hpp"
#include "localmdp/proof/criterion.hpp"

namespace localmdp {
namespace {

class DiscountedRates final : public Criterion {
 public:
  explicit DiscountedRates(const Graph& graph)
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

std::shared_ptr<const Criterion> discounting_in_time(const Graph& graph) {
  return std::make_shared<DiscountedRates>(graph);
}

}  // namespace localmdp
