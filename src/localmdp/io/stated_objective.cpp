#include "localmdp/io/stated_objective.hpp"

#include <fmt/format.h>

#include "localmdp/support/errors.hpp"

namespace localmdp {

Objective StatedObjective::as_it_stands() const {
  return Objective{criterion.value_or(CriterionKind::discounted), alpha.value_or(0),
                   rates.value_or(false), discount_rate.value_or(0), horizon.value_or(0)}
      .in_normal_form();
}

void StatedObjective::check() const {
  if (alpha && discount_rate)
    throw Error(
        "alpha and discount_rate contradict each other: give alpha for steps, or discount_rate for "
        "rates");
  if (horizon) as_horizon(static_cast<double>(*horizon));
  if (!alpha && !discount_rate && !horizon) return;
  if (criterion == CriterionKind::discounted && alpha == 1 && !horizon)
    throw Error(
        "alpha 1 contradicts the criterion 'discounted'; without a discount, it is 'total'");
  Objective stated = as_it_stands();
  stated.rates = rates.value_or(discount_rate.has_value());
  if (stated.has_horizon() && !horizon) stated.horizon = 1;  // Another source may give it.
  auto fault = objective_fault(stated);
  if (!fault && alpha) fault = alpha_fault(*alpha);
  if (!fault && discount_rate) fault = discount_rate_fault(*discount_rate);
  if (fault) throw Error(*fault);
}

StatedObjective StatedObjective::over(const StatedObjective& weaker) const {
  StatedObjective merged = *this;
  if (!rates) merged.rates = weaker.rates;
  if (!says_criterion()) merged.criterion = weaker.criterion;
  const CriterionKind kind = merged.criterion.value_or(CriterionKind::horizon);
  if (!horizon && !discount_rate && (kind == CriterionKind::horizon || !says_criterion()))
    merged.horizon = weaker.horizon;
  if (alpha || discount_rate || kind == CriterionKind::average || kind == CriterionKind::total)
    return merged;
  if (rates != true) merged.alpha = weaker.alpha;
  if (rates != false && !horizon) merged.discount_rate = weaker.discount_rate;
  return merged;
}

Objective StatedObjective::settled(Spelling spelling) const {
  check();
  const Objective objective = as_it_stands();
  if (objective.is_discounted() && !alpha && !discount_rate) {
    throw Error(fmt::format(
        "the model has no discount {}; give one with {}, or choose the average or the total with "
        "{}{}",
        objective.rates ? "rate" : "factor",
        spelt(objective.rates ? "discount_rate" : "alpha", spelling), spelt("criterion", spelling),
        objective.rates ? "" : ", or a horizon with " + spelt("horizon", spelling)));
  }
  if (const auto fault = objective_fault(objective)) throw Error(*fault);
  return objective;
}

}  // namespace localmdp
