#include "localmdp/analysis/standings.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/guess/estimate.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// The best guarantee first.
std::vector<const Entrant*> in_order(std::span<const Entrant> entrants) {
  std::vector<const Entrant*> order;
  order.reserve(entrants.size());
  for (const Entrant& entrant : entrants) order.push_back(&entrant);
  std::ranges::stable_sort(order, {}, [](const Entrant* entrant) {
    return std::tuple(!entrant->is_optimal, entrant->costs.upper, entrant->costs.lower);
  });
  std::ranges::stable_sort(order.begin() + 1, order.end(), {}, [](const Entrant* entrant) {
    const auto [lower, upper] = entrant->costs;
    return std::isinf(lower) ? upper : lower / 2 + upper / 2;
  });
  return order;
}

}  // namespace

Ranking ranking_of(std::span<const Entrant> entrants, Interval optimal, const Outlook& outlook,
                   Status status, Sense sense, double of_any_policy) {
  const std::vector order = in_order(entrants);
  const Entrant& best = *order.front();
  Interval least = as_costs(optimal, sense);
  for (const Entrant& entrant : entrants)
    least.upper = std::clamp(entrant.costs.upper, least.lower, least.upper);
  Ranking ranking{{},     best.name, true, as_costs(least, sense), 0,
                  status, 0,         {},   outlook.estimate,       outlook.advice};
  for (const Entrant* entrant : order) {
    Standing& own = ranking.policies.emplace_back();
    own.name = entrant->name;
    own.bounds = no_better_than(as_costs(entrant->costs, sense), ranking.optimal, sense);
    if (!entrant->is_optimal) {
      own.excess = excess(own.bounds, ranking.optimal, sense);
      own.loss = loss(own.bounds, ranking.optimal, sense);
    }
    own.ruled_out = entrant != &best &&
                    (best.is_optimal || best.costs.upper <= as_costs(own.bounds, sense).lower);
    if (own.ruled_out) continue;
    ranking.proven = ranking.proven && entrant == &best;
    ranking.status = std::max(ranking.status, entrant->status);
    if (!ranking.advice && entrant->advice)
      ranking.advice = "Policy " + quote(entrant->name) + ": " + *entrant->advice;
  }
  if (ranking.estimate) ranking.estimate = kept_within(ranking.optimal, *ranking.estimate);
  if (!ranking.proven && !is_complete(ranking.status) && best.costs.upper >= of_any_policy)
    ranking.best.clear();
  return ranking;
}

}  // namespace localmdp
