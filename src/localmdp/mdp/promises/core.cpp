#include "localmdp/mdp/promises/core.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "localmdp/formula/term.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"

namespace localmdp {
namespace {

StateTable core_of(std::span<const StateKey> states) {
  if (states.empty())
    throw Error("the core is empty; it needs a state for the process to come back to");
  if (states.size() > kMostCoreStates)
    throw Error(
        fmt::format("the core has {} states; the limit is {}", states.size(), kMostCoreStates));
  StateTable core;
  for (const StateKey& state : states) core.intern(state);
  return core;
}

}  // namespace

std::vector<double> CorePromise::values_at(const Model& model,
                                           std::span<const StateView> states) const {
  if (states.empty()) return {};
  std::vector<double> values = lyapunov(states);
  if (values.size() != states.size()) throw Error("lyapunov must give one number for each state");
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] >= 0 && values[k] <= kLargestCost) continue;
    throw Error(fmt::format(
        "state {}: lyapunov is {}, but must {}", quoted_state(model, states[k]), values[k],
        values[k] < 0 ? "not be negative"
                      : fmt::format("be finite, and at most {}", kLargestCost)));
  }
  return values;
}

std::shared_ptr<const CorePromise> floor_promise(double floor, std::span<const StateKey> core) {
  if (!(std::abs(floor) <= kLargestCost))
    throw Error(fmt::format("cost_floor must be a number within ±{}, not {}", kLargestCost, floor));
  return std::make_shared<CorePromise>(CorePromise{
      {Promise::Kind::cost_floor, Promise::Subject::every_policy}, core_of(core), {}, floor});
}

std::shared_ptr<const CorePromise> lyapunov_promise(Promise::Subject subject, StateValues lyapunov,
                                                    std::span<const StateKey> core,
                                                    std::function<Term(Formula&)> trace) {
  if (!lyapunov) throw Error("lyapunov has no function");
  return std::make_shared<CorePromise>(CorePromise{
      {Promise::Kind::lyapunov, subject}, core_of(core), std::move(lyapunov), 0, std::move(trace)});
}

std::shared_ptr<const CorePromise> changed_at(const CorePromise& promise,
                                              std::span<const StateKey> states) {
  CorePromise wider{{promise.promise.kind, Promise::Subject::this_policy, promise.promise.standing},
                    {},
                    promise.lyapunov,
                    0,
                    promise.trace};
  for (StateId own = 0; own < promise.core.size(); ++own) wider.core.intern(promise.core.key(own));
  for (const StateKey& state : states) wider.core.intern(state);
  return std::make_shared<CorePromise>(std::move(wider));
}

StateValues for_each_state(std::function<double(StateView)> value) {
  if (!value) return {};
  return [value = std::move(value)](std::span<const StateView> states) {
    std::vector<double> values(states.size());
    std::ranges::transform(states, values.begin(), value);
    return values;
  };
}

void require_use_for(const Problem& problem, const CorePromise& promise) {
  if (admits(problem, promise.promise.kind)) return;
  const bool is_of_policy = promise.promise.subject == Promise::Subject::this_policy;
  throw Error(fmt::format("{} serves only the criterion 'average', but the model has {}",
                          is_of_policy       ? "stable"
                          : promise.lyapunov ? "lyapunov"
                                             : "cost_floor",
                          to_string(objective_of(problem))));
}

}  // namespace localmdp
