#include "localmdp/search/dives.hpp"

#include <algorithm>

namespace localmdp {
namespace {

/// So many of the first controls are followed, and as many of the last.
constexpr Region::Index kControlsAtEachEnd = 8;
constexpr double kLeastChance = 1e-9;

}  // namespace

Dives::Dives(const Region& region) : region_(region) {
  if (!region.contains(region.root())) return;
  const auto [root, first, end] = region.member_at(region.root());
  for (Region::Index row = first; row < end; ++row) {
    if (row - first < kControlsAtEachEnd || end - row <= kControlsAtEachEnd)
      dives_.emplace_back(Dive{region.rows()[row].control}).open.emplace(1, root);
  }
}

std::vector<StateId> Dives::next() {
  std::vector<StateId> wave;
  for (Dive& dive : dives_) {
    dive.is_done.resize(region_.graph().state_count());
    while (!dive.open.empty() && !region_.on_frontier(dive.open.top().second)) {
      const auto [chance, state] = dive.open.top();
      dive.open.pop();
      if (region_.contains(state) && !dive.is_done[state]) pass(dive, state, chance);
    }
    if (!dive.open.empty() && std::ranges::count(wave, dive.open.top().second) == 0)
      wave.push_back(dive.open.top().second);
  }
  return wave;
}

void Dives::pass(Dive& dive, StateId member, double chance) const {
  dive.is_done[member] = true;
  const auto [state, first, end] = region_.member_at(member);
  const std::span rows(region_.rows().begin() + first, end - first);
  const auto own = std::ranges::find(rows, dive.control, &Region::Row::control);
  const Region::Row& row = own != rows.end() ? *own : rows.front();
  double leaving = 0;
  region_.arcs().for_each(
      row, [&](StateId next, double weight) { leaving += next != state ? weight : 0; });
  region_.arcs().for_each(row, [&](StateId next, double weight) {
    if (!dive.is_done[next] && chance * weight > kLeastChance * leaving)
      dive.open.emplace(chance * weight / leaving, next);
  });
}

}  // namespace localmdp
