#include "localmdp/solver/policy_chain.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "localmdp/solver/packed_rows.hpp"
#include "localmdp/solver/tuning.hpp"

namespace localmdp {

PolicyChain::PolicyChain(const Region& region, std::span<const Index> rows, const Limits* limits)
    : region_(region), rows_(rows), system_(limits) {
  const Graph::Arcs arcs = region.arcs();
  for (const Index row : rows) {
    arcs.for_each(region.rows()[row], [&](StateId next, double weight) {
      if (region.contains(next)) system_.add(region.member_of(next), weight);
    });
    system_.end_row();
  }
}

std::vector<double> PolicyChain::occupancy(double shrink) const {
  std::vector<double> residual(region_.size());
  residual[region_.member_of(region_.root())] = 1;
  std::vector<double> visits = residual;
  system_.solve(PolicySystem::Form::transposed, visits, shrink);
  system_.subtract_transposed(visits, residual);
  double left = 0;
  for (const double entry : residual) left += std::abs(entry);
  return left < std::max(kTuning.most_flow_residual, std::sqrt(shrink)) ? visits
                                                                        : std::vector<double>();
}

std::vector<double> PolicyChain::visits_to(Index member, double shrink) const {
  std::vector<double> visits(region_.size());
  visits[member] = 1;
  system_.solve(PolicySystem::Form::plain, visits, shrink);
  return visits;
}

void PolicyChain::evaluate(std::span<double> values, double shrink) const {
  std::vector<double> correction(region_.size());
  for (std::size_t i = 0; i < region_.size(); ++i)
    correction[i] = value_of_row(region_, rows_[i], values) - values[region_.members()[i].state];
  system_.solve(PolicySystem::Form::plain, correction, shrink);
  for (std::size_t i = 0; i < region_.size(); ++i)
    values[region_.members()[i].state] += correction[i];
}

PolicyChain::Reach PolicyChain::reach() const {
  Reach reach{std::vector<bool>(region_.size())};
  std::vector<Index> queue;
  const auto visit = [&](StateId state, double /*weight*/) {
    reach.leaves = reach.leaves || !region_.contains(state);
    if (!region_.contains(state) || reach.members[region_.member_of(state)]) return;
    reach.members[queue.emplace_back(region_.member_of(state))] = true;
  };
  visit(region_.root(), 1);
  for (std::size_t next = 0; next < queue.size();)
    region_.arcs().for_each(region_.rows()[rows_[queue[next++]]], visit);
  return reach;
}

std::vector<double> PolicyChain::weights(const Reach& reach, double shrink) const {
  std::vector<double> visits = occupancy(shrink);
  visits.resize(region_.size(), 1);
  for (std::size_t i = 0; i < visits.size(); ++i)
    visits[i] = reach.members[i] ? std::max(visits[i], std::numeric_limits<double>::min()) : 0;
  return visits;
}

std::optional<std::vector<double>> occupancy_by_mixing(const Region& region,
                                                       std::span<const Region::Index> rows) {
  const double alpha = region.alpha();
  PackedRows chain;
  for (std::size_t i = 0; i < rows.size(); ++i)
    chain.add(region.members()[i].state, region.rows()[rows[i]], region.arcs(), alpha);
  std::vector<double> visits(rows.size());
  std::vector<float> now(rows.size());
  std::vector<float> next(region.state_count());  // By state.
  now[region.member_of(region.root())] = 1;
  double moved = 0;
  for (int step = 0; step < kTuning.most_mixing_steps; ++step) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (const float flow = now[i]; flow > kTuning.least_mixing_flow)
        chain.for_each(i, [&](StateId to, float weight) { next[to] += flow * weight; });
    }
    const double moved_before = std::exchange(moved, 0);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const float flow = std::exchange(next[region.members()[i].state], 0);
      moved += std::abs(flow - alpha * now[i]);
      visits[i] += std::exchange(now[i], flow);
    }
    if (moved > std::min(kTuning.mixed_change, kTuning.mixing_rate * moved_before)) continue;
    for (std::size_t i = 0; i < rows.size(); ++i) visits[i] += now[i] / (1 - alpha);
    return visits;
  }
  return std::nullopt;
}

}  // namespace localmdp
