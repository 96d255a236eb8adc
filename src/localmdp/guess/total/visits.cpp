#include "localmdp/guess/total/visits.hpp"

#include <algorithm>

namespace localmdp {

std::vector<double> total_visits(const Region& region, std::span<const Region::Index> rows,
                                 LinearSystem& system, const Limits& limits) {
  constexpr double kKept = 1 - 1e-6;  // For a policy that never ends.
  constexpr double kShrink = 1e-4;
  constexpr double kLeast = 1e-200;
  Reach reach;
  reach.find_unordered(region, rows);
  std::vector<Region::Index> members(reach.members().begin(), reach.members().end());
  std::ranges::sort(members);
  std::vector<Region::Index> columns(region.state_count(), ~Region::Index{0});
  for (Region::Index k = 0; k < members.size(); ++k)
    columns[region.members()[members[k]].state] = k;
  const auto for_each_jump = [&](Region::Index member, auto visit) {
    double rate = 0;
    region.arcs().for_each(region.rows()[rows[member]],
                           [&](StateId /*next*/, double weight) { rate += weight; });
    region.arcs().for_each(region.rows()[rows[member]], [&](StateId next, double weight) {
      visit(next, kKept * weight / rate);
    });
  };
  system.clear();
  for (const Region::Index member : members) {
    for_each_jump(member, [&](StateId next, double chance) {
      if (columns[next] < members.size()) system.add(columns[next], chance);
    });
    system.end_row();
  }
  std::vector<double> own(members.size());
  std::vector<double> visits(region.state_count());
  for (const auto& [state, chance] : region.starts()) {
    visits[state] = chance;
    if (columns[state] < own.size()) own[columns[state]] = chance;
  }
  system.solve(LinearSystem::Form::transposed, own, kShrink, limits);
  // One pass in their order gives those a value that the solve's error would hide.
  for (std::size_t k = 0; k < members.size(); ++k) {
    const double amount = std::max(own[k], visits[region.members()[members[k]].state]);
    for_each_jump(members[k], [&](StateId next, double chance) {
      visits[next] += std::max(kLeast, amount * chance);
    });
  }
  return visits;
}

}  // namespace localmdp
