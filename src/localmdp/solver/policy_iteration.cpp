#include "localmdp/solver/policy_iteration.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/solver/two_threads.hpp"

namespace localmdp {
namespace {

constexpr Region::Index kNoLink = ~Region::Index{0};
constexpr Region::Index kKeepsBound = ~Region::Index{0};

}  // namespace

void PolicyIteration::catch_up() {
  const std::size_t known = values_.size();
  values_.resize(region_.state_count());
  link_of_.assign(region_.links().empty() ? 0 : values_.size(), kNoLink);
  for (StateId state = 0; state < values_.size(); ++state) {
    const Pair proven = region_.values()[state];
    const bool kept = state < known && region_.contains(state) && std::isfinite(values_[state]);
    values_[state] =
        kept ? std::clamp(values_[state], proven[kLower], proven[kUpper]) : proven[side_];
  }
  policy_.resize(region_.size());
}

double PolicyIteration::across(const Region::Link& link) const {
  const double anchor = values_[link.anchor];
  const double difference = side_ == kLower ? link.difference.lower : link.difference.upper;
  if (!padded_) return anchor + difference;
  const double margin = kTuning.padding * kLinkMargin * (std::abs(anchor) + std::abs(difference));
  return anchor + difference + (side_ == kLower ? -margin : margin);
}

double PolicyIteration::padding(Region::Index row) const {
  double size = std::abs(region_.rows()[row].cost);
  region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
    size += weight * std::abs(values_[next]);
  });
  return (side_ == kLower ? -kTuning.padding : kTuning.padding) *
         Bellman::rounding(region_, size, region_.graph().cost_error(row));
}

/// Gives each frontier state the best of its proven bound and its links.
void PolicyIteration::choose_links() {
  const LargeVector<Region::Link>& links = region_.links();
  for (const Region::Link& link : links) {
    values_[link.state] = region_.values()[link.state][side_];
    link_of_[link.state] = kNoLink;
  }
  for (Region::Index k = 0; k < links.size(); ++k) {
    const double offered = across(links[k]);
    double& value = values_[links[k].state];
    if (side_ == kLower ? offered <= value : offered >= value) continue;
    value = offered;
    link_of_[links[k].state] = k;
  }
}

void PolicyIteration::apply_links() {
  for (StateId state = 0; state < link_of_.size(); ++state) {
    if (link_of_[state] == kNoLink) continue;
    values_[state] = across(region_.links()[link_of_[state]]);
  }
}

std::optional<StateId> PolicyIteration::anchor(StateId state) const {
  if (link_of_.empty() || link_of_[state] == kNoLink) return std::nullopt;
  return region_.links()[link_of_[state]].anchor;
}

/// A Gauss-Seidel sweep, newest member first, that chooses the policy. Returns its largest change
/// that is not rounding.
double PolicyIteration::improve() {
  const Graph::Arcs arcs = region_.arcs();
  const Region::Row* rows = region_.rows().data();
  double* values = values_.data();
  const double sign = side_ == kUpper && region_.leaves_controls_open() ? -1 : 1;
  double change = 0;
  const double noise = kTuning.least_residual * Bellman::relative_margin(region_);
  for (std::size_t i = region_.size(); i-- > 0;) {
    const Region::Member member = region_.members()[i];
    double best = kInfinity;
    Region::Index chosen = member.first_row;
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      double value = padded_ ? rows[row].cost + padding(row) : rows[row].cost;
      arcs.for_each(rows[row],
                    [&](StateId next, double weight) { value += weight * values[next]; });
      value *= sign;
      chosen = value < best ? row : chosen;
      best = std::min(best, value);
    }
    best *= sign;
    const double rounding = padded_ ? kTuning.least_residual * std::abs(padding(chosen))
                                    : noise * (std::abs(best) + std::abs(rows[chosen].cost));
    if (tighter_ == TighterBounds::kept) {
      const double proven = region_.values()[member.state][side_];
      if (side_ == kLower ? proven > best : proven < best) {
        best = proven;
        chosen = kKeepsBound;
      }
    }
    change = std::max(change, std::abs(best - values[member.state]) - rounding);
    values[member.state] = best;
    policy_[i] = chosen;
  }
  return change;
}

/// Moves the values to nearly those of the policy. An early one does not deserve an exact solve.
void PolicyIteration::evaluate(double shrink, const Limits& limits) {
  apply_links();
  const Graph::Arcs arcs = region_.arcs();
  system_.clear();
  correction_.resize_for_overwrite(region_.size());
  for (std::size_t i = 0; i < region_.size(); ++i) {
    if (policy_[i] == kKeepsBound) {
      system_.end_row();
      correction_[i] = 0;
      continue;
    }
    const Region::Row& row = region_.rows()[policy_[i]];
    double value = padded_ ? row.cost + padding(policy_[i]) : row.cost;
    arcs.for_each(row, [&](StateId next, double weight) {
      value += weight * values_[next];
      if (region_.contains(next)) {
        system_.add(region_.member_of(next), weight);
      } else if (const auto member = anchor(next)) {
        system_.add(region_.member_of(*member), weight);
      }
    });
    system_.end_row();
    correction_[i] = value - values_[region_.members()[i].state];
  }
  system_.heed(&limits);
  system_.solve(PolicySystem::Form::plain, correction_, shrink);
  system_.heed(nullptr);
  for (std::size_t i = 0; i < region_.size(); ++i)
    values_[region_.members()[i].state] += correction_[i];
  apply_links();
}

void PolicyIteration::settle_root(double tolerance, const Limits& limits) {
  for (int step = 1; step <= kTuning.most_rough_policies; ++step) {
    const double before = values_[region_.root()];
    choose_links();
    improve();
    evaluate(kTuning.rough_solve_shrink, limits);
    const bool settled = std::abs(values_[region_.root()] - before) <= tolerance;
    if ((settled && step >= kTuning.least_rough_policies) || limits.stopped()) break;
  }
  choose_links();
}

// Changing links and controls at once is fast, but in (L) they pull in opposite ways, and may
// cycle. So after a while the links change only when the controls have settled, which always ends.
void PolicyIteration::settle_all(double tolerance, const Limits& limits) {
  bool settled = false;
  for (int step = 0; step < kTuning.most_policies && !limits.stopped(); ++step) {
    const bool relinks = settled || step < kTuning.policies_with_free_links;
    if (relinks) choose_links();
    settled = improve() <= tolerance * (1 - region_.alpha());
    if (settled && (relinks || region_.links().empty())) return;
    evaluate(std::max(kTuning.flow_solve_shrink,
                      kTuning.policy_solve_shrink * std::pow(kTuning.shrink_decay, step)),
             limits);
  }
}

const LargeVector<double>& PolicyIteration::find_inflow(double shrink) {
  occupancy_.resize(region_.size());
  correction_.assign(region_.size(), 0);
  correction_[region_.member_of(region_.root())] = 1;
  system_.subtract_transposed(occupancy_, correction_);
  system_.solve(PolicySystem::Form::transposed, correction_, shrink);
  inflow_.assign(values_.size(), 0);
  const Graph::Arcs arcs = region_.arcs();
  for (std::size_t i = 0; i < region_.size(); ++i) {
    const double amount = occupancy_[i] += correction_[i];
    arcs.for_each(region_.rows()[policy_[i]],
                  [&](StateId next, double weight) { inflow_[next] += amount * weight; });
  }
  return inflow_;
}

std::vector<Pair> guesses(const Region& region, const PolicyIteration& lower,
                          const PolicyIteration& upper) {
  std::vector<Pair> values;
  values.reserve(region.size());
  for (const Region::Member& member : region.members())
    values.push_back(Pair{lower.value(member.state), upper.value(member.state)});
  return values;
}

std::vector<Pair> iterate_policies(const Region& region, double tolerance, TighterBounds tighter,
                                   const Limits& limits) {
  PolicyIteration lower(region, kLower, true, tighter);
  PolicyIteration upper(region, kUpper, true, tighter);
  const auto settle = [&](PolicyIteration& side) {
    side.catch_up();
    side.settle_all(tolerance / 2, limits);
  };
  side_by_side(
      region.size() >= kTuning.least_threaded_members, [&] { settle(lower); },
      [&] { settle(upper); });
  return guesses(region, lower, upper);
}

}  // namespace localmdp
