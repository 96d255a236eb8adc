// Holds a certificate's promises about a core against those that are given, and against its states.

#include <algorithm>
#include <cmath>

#include "localmdp/certificate/review.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

void check_floor(const Review& review, const Proof::Floor& promise) {
  const double floor = as_cost(promise.floor, review.problem.sense);
  const Exact least = Exact(floor) - Exact(2 * kCostRounding) * std::abs(floor);
  for (const Survey::State& state : review.survey.states()) {
    if (state.member == nullptr || state.member->unreached || promise.core.contains(state.name))
      continue;
    bool keeps = !state.controls.empty() || least <= 0;
    for (const Survey::Control& control : state.controls) {
      if (state.restricted && control.chance == 0) continue;
      keeps =
          keeps && Exact(as_cost(control.cost, review.problem.sense)) + control.cost_error >= least;
    }
    require(keeps, "state {}: it breaks cost_floor", review.survey.quoted(state));
  }
}

/// By state. They must be those of the promise, if that is at hand.
std::vector<std::optional<double>> listed_values(const Review& review,
                                                 const Proof::Lyapunov& promise) {
  std::vector<std::optional<double>> values(review.survey.states().size());
  std::vector<StateView> keys;
  for (const auto& [name, value] : promise.values) {
    require(value >= 0, "state {}: its lyapunov is negative", quote(name));
    const std::size_t i = review.survey.index_of(name);
    values[i] = value;
    keys.push_back(review.survey.states()[i].key);
  }
  if (review.survey.lyapunov() == nullptr) return values;
  const std::vector<double> given = review.survey.lyapunov()->values_at(review.model, keys);
  auto own = given.begin();
  for (const auto& [name, value] : promise.values) {
    // Another processor may round a power otherwise.
    require(std::abs(*own - value) <= 0x1p-50 * value, "state {}: lyapunov is {}, but {} is listed",
            quote(name), *own, value);
    ++own;
  }
  return values;
}

/// Whether these parts of a mix lower V enough, but for rounding. One with a merged arc is not held
/// to that.
bool lowers(const Review& review, std::span<const Survey::Control* const> parts,
            std::span<const std::optional<double>> values, double own) {
  Exact drift = 0;
  Exact cost = 0;
  Exact total = 0;
  for (const Survey::Control* control : parts) {
    Exact sum = 0;
    Exact chances = 0;
    for (const auto& [probability, target, merged] : control->arcs) {
      if (merged) return true;
      if (!values[target]) return false;
      const double next = values[target].value_or(0);
      if (next != own) sum += probability * (Exact(next) - own - 0x1p-46 * std::max(next, own));
      chances += probability;
    }
    const double chance = parts.size() > 1 ? control->chance : 1;
    drift += chance * (review.problem.rates ? sum : Exact(sum / chances));
    cost += Exact(chance) * control->cost;
    total += chance;
  }
  return drift <= (kDriftSlack - 1) * std::max(total, Exact(abs(cost)));
}

void check_drift(const Review& review, const Proof::Lyapunov& promise) {
  const std::vector values = listed_values(review, promise);
  const Claim::Kind kind = review.proof.claim.kind;
  for (std::size_t i = kind == Claim::Kind::control ? 1 : 0; i < values.size(); ++i) {
    review.heed_stop();
    const Survey::State& state = review.survey.states()[i];
    if (state.member == nullptr || state.member->unreached || promise.core.contains(state.name))
      continue;
    const auto keeps = [&](const Survey::Control* only) {
      return lowers(review, Review::parts_of(state, only), values, values[i].value_or(0));
    };
    const std::vector controls = Review::binding_controls(state, {true, true});
    require(!state.controls.empty() &&
                (kind == Claim::Kind::policy ? std::ranges::all_of(controls, keeps)
                                             : std::ranges::any_of(controls, keeps)),
            "state {}: it breaks lyapunov", review.survey.quoted(state));
  }
}

}  // namespace

void check_cores(const Review& review) {
  const Proof& proof = review.proof;
  require(is_average(review.problem) ||
              !(proof.cost_floor || proof.lyapunov || proof.lower_hub || proof.upper_hub),
          "only the average rests on promises about a core");
  if (proof.cost_floor) check_floor(review, *proof.cost_floor);
  if (proof.lyapunov) check_drift(review, *proof.lyapunov);
}

}  // namespace localmdp
