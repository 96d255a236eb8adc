// The discounted criterion: the value is the expected sum of α^t times the cost of step t.
#include <cmath>

#include "localmdp/mdp/growth.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bellman.hpp"
#include "localmdp/proof/criterion.hpp"

namespace localmdp {
namespace {

class Discounted final : public Criterion {
 public:
  explicit Discounted(const Problem& problem)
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

}  // namespace

std::shared_ptr<const Criterion> discounting_by_steps(const Problem& problem) {
  return std::make_shared<Discounted>(problem);
}

}  // namespace localmdp
