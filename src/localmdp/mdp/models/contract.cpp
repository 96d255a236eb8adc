#include "localmdp/mdp/models/contract.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

bool nearly_in(Interval range, double cost, double share) {
  if (range.contains(cost)) return true;
  const double end = cost < range.lower ? range.lower : range.upper;
  return std::abs(cost - end) <= share * std::max(std::abs(end), std::min(1.0, range.width()));
}

Problem with_an_end(Problem problem) {
  if (Interval& range = problem.cost_range; range.lower <= range.upper)
    range = {std::min(range.lower, 0.0), std::max(range.upper, 0.0)};
  return problem;
}

std::vector<double> terminal_costs(const Model& model, std::span<const StateView> states) {
  if (states.empty()) return {};
  const Interval range{std::min(0.0, model.problem().cost_range.lower),
                       std::max(0.0, model.problem().cost_range.upper)};
  std::vector<double> costs = model.problem().terminal_costs(states);
  if (costs.size() != states.size())
    throw Error("terminal_cost must give one number for each state");
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const bool is_number = std::abs(costs[k]) <= kLargestCost;
    if (is_number && range.contains(costs[k] * (1 - 0x1p-51))) continue;
    throw Error(fmt::format(
        "state {}: terminal_cost is {}, {}", quoted_state(model, states[k]), costs[k],
        is_number
            ? fmt::format(
                  "outside the declared cost_range [{}, {}], for which it counts as one more stage",
                  range.lower, range.upper)
            : fmt::format("but must be a number within ±{}", kLargestCost)));
  }
  return costs;
}

void require_one_start(const Model& model, std::string_view question) {
  const std::size_t count = model.problem().start_chances.size();
  if (count == 0) return;
  throw Error(
      fmt::format("the start is spread over {} states, but {} is about one; name it as the start",
                  count, question));
}

void Contract::enforce(StateView state, Transitions& transitions) {
  const auto is_barred = [sense = model_->problem().sense](const Transitions::Control& control) {
    return as_cost(control.cost, sense) == kInfinity;
  };
  if (auto fault = repeated_name(transitions.controls(), &Transitions::Control::id))
    throw Error(*fault);
  if (std::ranges::any_of(transitions.controls(), is_barred)) {
    std::vector<std::size_t> allowed;
    for (std::size_t u = 0; u < transitions.controls().size(); ++u) {
      if (!is_barred(transitions.controls()[u])) allowed.push_back(u);
    }
    if (allowed.empty()) throw Error("all its controls are infinitely bad");
    transitions.keep_only(allowed);
  }
  for (std::size_t u = 0; u < transitions.controls().size(); ++u) {
    const ControlId id = transitions.controls()[u].id;
    naming([&] { return "control " + quoted_control(*model_, model_->control_name(id)); },
           [&] { check_control(state, transitions, u); });
  }
  // A loop changes no value, at any rate. This one adds no rounding to speak of.
  if (const Problem& problem = model_->problem(); problem.rates)
    transitions.loop_where_empty(problem.discount_rate > 0 ? problem.discount_rate : 1, state);
}

void Contract::enforce(StateView state, const Batch& batch, std::size_t answer, Transitions& out) {
  batch.copy_answer(answer, out);
  naming([&] { return "state " + quoted_state(*model_, state); }, [&] { enforce(state, out); });
}

void Contract::enforce(std::span<const StateView> states, Batch& batch, bool names_may_repeat) {
  if (accepts(batch, names_may_repeat)) return;
  Batch mended;  // One by one, what is amiss is mended, or named.
  mended.capacity = batch.capacity;
  mended.threads = batch.threads;
  Transitions one;
  for (std::size_t k = 0; k < batch.size(); ++k, one.clear()) {
    enforce(states[k], batch, k, one);
    mended.append(one, model_->problem().cost_error);
  }
  batch = std::move(mended);
}

/// Whether there is nothing to mend or refuse.
bool Contract::accepts(const Batch& batch, bool names_may_repeat) {
  const Problem& problem = model_->problem();
  bool fine = std::ranges::all_of(batch.chances, [](double chance) { return chance > 0; });
  double sum = 0;
  for (std::size_t r = 0; r < batch.rows.size() && fine; ++r) {
    const Batch::Row& row = batch.rows[r];
    if (r == 0 || row.first_chance != batch.rows[r - 1].first_chance ||
        batch.arcs_in(r) != batch.arcs_in(r - 1))
      sum = std::accumulate(batch.chances_of(r).begin(), batch.chances_of(r).end(), 0.0);
    fine = problem.cost_range.contains(row.cost) && std::abs(row.cost) <= kLargestCost &&
           row.cost_error >= 0 && row.cost_error <= problem.cost_error &&
           (problem.rates ? sum > 0 && sum <= kLargestCost
                          : std::abs(sum - 1) <= kProbabilityTolerance);
  }
  for (std::size_t k = 0; k < batch.size() && fine && names_may_repeat; ++k)
    fine = !repeated_name(batch.rows_of(k), &Batch::Row::control);
  return fine;
}

void Contract::check_control(StateView state, Transitions& transitions, std::size_t u) {
  const Transitions::Control& control = transitions.controls()[u];
  const Interval range = model_->problem().cost_range;
  if (!range.contains(control.cost)) {
    if (!nearly_in(range, control.cost)) {
      throw FalsePromise(fmt::format("the cost {} lies outside the declared range [{}, {}]",
                                     control.cost, range.lower, range.upper));
    }
    // Where only the sign of the range counts, no other end moves a cost.
    const double end = std::clamp(control.cost, range.lower, range.upper);
    if (end == 0 || !uses_only_sign_of_costs(model_->problem())) transitions.move_cost(u, end);
  }
  if (std::abs(control.cost) > kLargestCost)
    throw Error(fmt::format("the cost {} is beyond ±{}", control.cost, kLargestCost));
  if (const double error = transitions.cost_error(u).value_or(0);
      !(error >= 0 && error <= model_->problem().cost_error))
    throw Error(fmt::format("its cost error {} is not between 0 and that of the problem", error));
  double sum = 0;
  for (std::size_t k = control.begin; k < control.end; ++k) {
    const double probability = transitions.probability(k);
    if (!(probability > 0)) {
      throw Error(model_->problem().rates
                      ? fmt::format("the rate {} is negative, or no number{}", probability,
                                    probability < 0 ? kIfGenerator : "")
                      : fmt::format("{} is not a probability", probability));
    }
    sum += probability;
    const Hint* hint = transitions.hint(k);
    if (hint != nullptr && !(hint->bounds.lower <= hint->bounds.upper)) {
      throw Error(fmt::format("a successor's lower bound {} is not at most its upper bound {}",
                              hint->bounds.lower, hint->bounds.upper));
    }
  }
  check_sum(state, control.id, sum);
}

void Contract::check_sum(StateView state, ControlId control, double sum) {
  if (model_->problem().rates) {
    if (sum <= kLargestCost) return;
    throw Error(fmt::format("the rates sum to {}, which is beyond {}", sum, kLargestCost));
  }
  if (std::abs(sum - 1) <= kProbabilityTolerance) return;
  if (!warn_ || !(std::abs(sum - 1) <= kRescaledWithWarning))
    throw Error(fmt::format("the probabilities sum to {:.12g}, not 1{}", sum, kIfRates));
  if (!std::exchange(warned_, true)) {
    warn_(fmt::format(
        "state {}: control {}: the probabilities sum to {:.12g}; rescaled to 1, here and in any "
        "such control",
        quoted_state(*model_, state), quoted_control(*model_, model_->control_name(control)), sum));
  }
}

template <class Controls, class Id>
std::optional<std::string> Contract::repeated_name(const Controls& controls, Id id) {
  if (std::ranges::equal(controls, distinct_, {}, id)) return std::nullopt;
  ++lists_;
  distinct_.clear();
  for (const auto& listed : controls) {
    const ControlId control = listed.*id;
    std::size_t*& last = entry_of_[control];
    if (last == nullptr) last = &last_list_[model_->control_name(control)];
    if (std::exchange(*last, lists_) == lists_)
      return "control " + quoted_control(*model_, model_->control_name(control)) +
             " is listed twice";
    distinct_.push_back(control);
  }
  return std::nullopt;
}

}  // namespace localmdp
