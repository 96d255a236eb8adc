#include "localmdp/io/stated_objective.hpp"

#include <fmt/core.h>

#include "localmdp/support/errors.hpp"

namespace localmdp {

void StatedObjective::check() const {
  if (alpha && discount_rate)
    throw Error(
        "alpha and discount_rate contradict each other: give alpha for steps, or discount_rate for "
        "rates");
  if (!alpha && !discount_rate) return;
  const Objective stated{criterion.value_or(CriterionKind::discounted), alpha.value_or(0),
                         rates.value_or(discount_rate.has_value()), discount_rate.value_or(0)};
  auto fault = objective_fault(stated);
  if (!fault) fault = alpha ? alpha_fault(*alpha) : discount_rate_fault(discount_rate.value_or(0));
  if (fault) throw Error(*fault);
}

StatedObjective StatedObjective::over(const StatedObjective& weaker) const {
  StatedObjective merged = *this;
  if (!rates) merged.rates = weaker.rates;
  if (!says_criterion()) merged.criterion = weaker.criterion;
  if (alpha || discount_rate || merged.criterion == CriterionKind::average) return merged;
  if (rates != true) merged.alpha = weaker.alpha;
  if (rates != false) merged.discount_rate = weaker.discount_rate;
  return merged;
}

Objective StatedObjective::settled(Spelling spelling) const {
  check();
  const Objective objective{criterion.value_or(CriterionKind::discounted), alpha.value_or(0),
                            rates.value_or(false), discount_rate.value_or(0)};
  if (!objective.is_average() && !alpha && !discount_rate) {
    throw Error(
        fmt::format("the model has no discount {}; give one with {}, or choose the average with {}",
                    objective.rates ? "rate" : "factor",
                    spelt(objective.rates ? "discount_rate" : "alpha", spelling),
                    spelt("criterion", spelling)));
  }
  if (const auto fault = objective_fault(objective)) throw Error(*fault);
  return objective;
}

}  // namespace localmdp
