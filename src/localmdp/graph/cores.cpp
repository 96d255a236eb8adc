#include "localmdp/graph/cores.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include <fmt/format.h>

#include "localmdp/graph/region.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

/// What a row does to V, beside what it must do.
struct Drift {
  double mean = 0;
  double fall = 1;  ///< max(1, |g|)
  double size = 0;  ///< Of the terms in the mean that do not cancel exactly.

  double miss() const { return mean + fall; }
  /// V may come from a linear solve, which loses more digits than a formula does.
  bool keeps_promise() const {
    return miss() <= 0x1p-48 * size + std::min(0x1p-32 * (size + fall), kDriftSlack / 2 * fall);
  }
};

std::string control_of(const Region& region, StateId state, Region::Index row) {
  const Mix mix = region.mix_of(state, row);
  return mix.size() == 1 ? "control " + quoted_control(region.model(), mix.front().control)
                         : "its mix of controls";
}

[[noreturn]] void breach_at(const Region& region, StateId state, const std::string& cause) {
  throw FalsePromise(fmt::format("state {} lies outside the core, and {}",
                                 quoted_state(region.model(), region.key(state)), cause));
}

}  // namespace

void Cores::note_member(StateView state) {
  for (std::size_t side = 0; side < given_.size(); ++side) {
    if (given_[side] && given_[side]->core.find(state)) ++members_in_[side];
  }
}

bool Cores::is_up_to_date(const Region& region) const { return heard_ == region.met().size(); }

void Cores::hear(const Region& region) {
  const CorePromise* drift = given(true);
  const CorePromise* floor = given(false) != drift ? given(false) : nullptr;
  if (drift != nullptr) ask_for_values(region, *drift);
  heard_ = region.met().size();
  for (; checked_ < region.size() && has_any(); ++checked_) {
    const StateId state = region.members()[checked_].state;
    if (region.has_stand_in(state)) continue;
    if (floor != nullptr && !floor->core.find(region.key(state)))
      check_floor(region, state, floor->floor);
    // A fixed control adds its state to the core.
    const bool is_fixed =
        std::holds_alternative<FixedControl>(region.query()) && state == region.root();
    if (drift != nullptr && !is_fixed && !drift->core.find(region.key(state)))
      check_drift(region, checked_);
  }
}

void Cores::ask_for_values(const Region& region, const CorePromise& promise) {
  const std::span fresh = std::span(region.met().begin(), region.met().end()).subspan(heard_);
  std::vector<StateView> keys;
  keys.reserve(fresh.size());
  for (const StateId state : fresh) keys.push_back(region.key(state));
  const std::vector<double> values = promise.values_at(region.model(), keys);
  values_.resize(region.state_count());
  for (std::size_t k = 0; k < fresh.size(); ++k) values_[fresh[k]] = values[k];
}

/// For J* one row must keep the promise, and for a policy each that it may take.
void Cores::check_drift(const Region& region, Graph::Index member) const {
  const auto [state, first, end] = region.members()[member];
  const auto drift_of = [&, own = values_[state]](Region::Index row) {
    Drift drift{.fall = std::max(1.0, std::abs(region.rows()[row].cost))};
    region.arcs().for_each(region.rows()[row], [&](StateId next, double weight) {
      drift.mean += weight * (values_[next] - own);
      drift.size += values_[next] != own ? weight * std::max(values_[next], own) : 0;
    });
    return drift;
  };
  const auto keeps = [&](Region::Index row) {
    // V need not be the same at a state that stands for a successor.
    const std::span next = region.successors(row);
    const StateId* plain = region.graph().arcs(false).targets + region.rows()[row].first_arc;
    return drift_of(row).keeps_promise() || !std::equal(next.begin(), next.end(), plain);
  };
  const auto rows = std::views::iota(first, end);
  const auto* policy = std::get_if<Policy>(&region.query());
  if (policy != nullptr ? std::ranges::all_of(rows, keeps) : std::ranges::any_of(rows, keeps))
    return;

  const std::string whose =
      policy != nullptr ? "the lyapunov of " + quoted_policy(policy->name) : "the model's lyapunov";
  if (!region.control(first))
    breach_at(region, state,
              "has no control, so " + whose + " cannot fall there; add it to the core");
  const auto miss_of = [&](Region::Index row) { return drift_of(row).miss(); };
  const Region::Index row =
      policy != nullptr ? std::ranges::max(rows, {}, miss_of) : std::ranges::min(rows, {}, miss_of);
  const Drift drift = drift_of(row);
  breach_at(region, state,
            fmt::format("breaks {}: under {}{} its drift is {:.12g}, but must be at most {:.12g}",
                        whose, control_of(region, state, row),
                        first + 1 == end    ? ""
                        : policy != nullptr ? ", which the policy leaves open,"
                                            : ", which comes nearest,",
                        drift.mean, -drift.fall));
}

void Cores::check_floor(const Region& region, StateId state, double floor) const {
  const Sense sense = region.model().problem().sense;
  const double least = as_cost(floor, sense);
  for (auto [row, end] = region.graph().rows_of(state); row < end; ++row) {
    const double cost = region.rows()[row].cost;
    if (cost + region.graph().cost_error(row) >= least - kCostRounding * std::abs(least)) continue;
    const bool has_costs = sense == Sense::minimize;
    breach_at(region, state,
              fmt::format("breaks cost_floor: {} {} {}, which is {} {}",
                          region.control(row) ? control_of(region, state, row)
                                              : "it has no control, and so",
                          has_costs ? "costs" : "earns", 0 + as_cost(cost, sense),
                          has_costs ? "below" : "above", floor));
  }
}

}  // namespace localmdp
