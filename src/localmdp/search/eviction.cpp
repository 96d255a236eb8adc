#include "localmdp/search/eviction.hpp"

#include <queue>
#include <utility>

namespace localmdp {

std::vector<Region::Index> most_important(const Bounds& bounds, std::size_t count) {
  constexpr double kOtherControl =
      0.5;  // What a step by a control that is not critical counts for.
  const Region& region = bounds.region();
  using Index = Region::Index;
  std::vector<Index> chosen;
  std::vector<double> reach(region.size(), -1);
  std::priority_queue<std::pair<double, Index>> queue;  // Dijkstra's, on products.
  const auto offer = [&](StateId state, double chance) {
    if (!region.contains(state)) return;
    const Index i = region.member_of(state);
    if (chance <= reach[i]) return;
    reach[i] = chance;
    queue.emplace(chance, i);
  };
  offer(region.root(), 1);
  while (!queue.empty() && chosen.size() < count) {
    const auto [chance, i] = queue.top();
    queue.pop();
    if (chance < reach[i]) continue;
    chosen.push_back(i);
    const Region::Member& member = region.members()[i];
    const Index critical = bounds.critical_row(i);
    for (Index r = member.first_row; r < member.end_row; ++r) {
      double total = 0;  // Rates may sum to anything.
      region.arcs().for_each(region.rows()[r],
                             [&](StateId /*next*/, double weight) { total += weight; });
      const double taken = (r == critical ? chance : chance * kOtherControl) / std::max(1.0, total);
      region.arcs().for_each(region.rows()[r],
                             [&](StateId next, double weight) { offer(next, taken * weight); });
    }
  }
  for (auto i = static_cast<Index>(region.size()); i-- > 0 && chosen.size() < count;) {
    if (reach[i] < 0) chosen.push_back(i);
  }
  return chosen;
}

}  // namespace localmdp
