#include "localmdp/guess/total/visits.hpp"

#include <algorithm>

#include "localmdp/guess/linear/policy_chain.hpp"
#include "localmdp/guess/thresholds.hpp"

namespace localmdp {

std::vector<double> total_visits(const Region& region, std::span<const Region::Index> rows,
                                 LinearSystem& system, const Limits& limits) {
  constexpr double kKept = 1 - 1e-6;  // For a policy that never ends.
  constexpr double kShrink = 1e-4;
  Reach reach;
  reach.find_unordered(region, rows);
  std::vector<Region::Index> members(reach.members().begin(), reach.members().end());
  std::ranges::sort(members);
  const auto for_each_jump = [&](Region::Index member, auto visit) {
    double rate = 0;
    region.arcs().for_each(region.rows()[rows[member]],
                           [&](StateId /*next*/, double weight) { rate += weight; });
    region.arcs().for_each(region.rows()[rows[member]], [&](StateId next, double weight) {
      visit(next, kKept * weight / rate);
    });
  };
  const auto among_members = [&](Region::Index member, const auto& add) {
    for_each_jump(member, [&](StateId next, double chance) {
      if (region.contains(next)) add(region.member_of(next), chance);
    });
  };
  std::vector<double> solved(rows.size());
  PolicyChain(region, members, among_members, system, limits).correct_visits(solved, kShrink);

  // One pass in their order gives those a value that the solve's error would hide.
  std::vector<double> visits(region.state_count());
  for (const auto& [state, chance] : region.starts()) visits[state] = chance;
  for (const Region::Index member : members) {
    const double amount = std::max(solved[member], visits[region.members()[member].state]);
    for_each_jump(member, [&](StateId next, double chance) {
      visits[next] += std::max(kLeastFlow, amount * chance);
    });
  }
  return visits;
}

}  // namespace localmdp
