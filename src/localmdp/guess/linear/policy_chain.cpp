#include "localmdp/guess/linear/policy_chain.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

PolicyChain::PolicyChain(const Region& region, std::span<const Index> rows, LinearSystem& system,
                         const Limits& limits)
    : region_(region), limits_(limits), chain_(system) {
  chain_.restart(region.size());
  for (Index member = 0; member < rows.size(); ++member) chain_.add_unknown(member);
  chain_.assemble([&, arcs = region.arcs()](Index member, const auto& add) {
    arcs.for_each(region.rows()[rows[member]], [&](StateId next, double weight) {
      if (region.contains(next)) add(region.member_of(next), weight);
    });
    return 0.0;
  });
}

bool PolicyChain::correct_visits(std::span<double> visits, double shrink, double enough) {
  std::ranges::fill(chain_.entries(), 0);
  for (const auto& [state, chance] : region_.starts()) {
    if (region_.contains(state) && chain_.has(region_.member_of(state)))
      chain_[region_.member_of(state)] += chance;
  }
  std::vector<double> known;
  known.reserve(chain_.unknowns().size());
  for (const Index member : chain_.unknowns()) known.push_back(visits[member]);
  chain_.system().subtract_transposed(known, chain_.entries());

  double missing = 0;
  for (const double residual : chain_.entries()) missing += std::abs(residual);
  if (missing < enough) return false;
  chain_.system().solve(LinearSystem::Form::transposed, chain_.entries(), shrink, limits_);
  for (const Index member : chain_.unknowns()) visits[member] += chain_[member];
  return true;
}

std::vector<double> PolicyChain::visits_to(Index member, double shrink) {
  std::ranges::fill(chain_.entries(), 0);
  chain_[member] = 1;
  chain_.solve(shrink, limits_);
  std::vector<double> visits(region_.size());
  for (const Index from : chain_.unknowns()) visits[from] = chain_[from];
  return visits;
}

void PolicyChain::evaluate(std::span<const Index> rows, std::span<double> values, double shrink) {
  const auto value = [&](Index member) -> double& {
    return values[region_.members()[member].state];
  };
  for (const Index member : chain_.unknowns())
    chain_[member] = value_of_row(region_, rows[member], values) - value(member);
  chain_.solve(shrink, limits_);
  for (const Index member : chain_.unknowns()) value(member) += chain_[member];
}

}  // namespace localmdp
