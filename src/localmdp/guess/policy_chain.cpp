#include "localmdp/guess/policy_chain.hpp"

namespace localmdp {

PolicyChain::PolicyChain(const Region& region, std::span<const Index> rows, LinearSystem& system,
                         const Limits& limits)
    : region_(region), rows_(rows), limits_(limits), system_(system) {
  system_.clear();
  const Graph::Arcs arcs = region.arcs();
  for (const Index row : rows) {
    arcs.for_each(region.rows()[row], [&](StateId next, double weight) {
      if (region.contains(next)) system_.add(region.member_of(next), weight);
    });
    system_.end_row();
  }
}

void PolicyChain::correct_visits(std::span<double> visits, double shrink) const {
  std::vector<double> correction(region_.size());
  for (const auto& [state, chance] : region_.starts()) {
    if (region_.contains(state)) correction[region_.member_of(state)] += chance;
  }
  system_.subtract_transposed(visits, correction);
  system_.solve(LinearSystem::Form::transposed, correction, shrink, limits_);
  for (std::size_t i = 0; i < visits.size(); ++i) visits[i] += correction[i];
}

std::vector<double> PolicyChain::visits_to(Index member, double shrink) const {
  std::vector<double> visits(region_.size());
  visits[member] = 1;
  system_.solve(LinearSystem::Form::plain, visits, shrink, limits_);
  return visits;
}

void PolicyChain::evaluate(std::span<double> values, double shrink) const {
  std::vector<double> correction(region_.size());
  for (std::size_t i = 0; i < region_.size(); ++i)
    correction[i] = value_of_row(region_, rows_[i], values) - values[region_.members()[i].state];
  system_.solve(LinearSystem::Form::plain, correction, shrink, limits_);
  for (std::size_t i = 0; i < region_.size(); ++i)
    values[region_.members()[i].state] += correction[i];
}

}  // namespace localmdp
