#include "localmdp/graph/algorithms/components.hpp"

#include <algorithm>
#include <cstdint>

#include "localmdp/graph/algorithms/strong_components.hpp"

namespace localmdp {
namespace {

/// Calls `visit` for each member, and then for each frontier state with a link.
template <class Visit>
void for_each_unknown(const Region& region, Visit visit) {
  for (const Region::Member& member : region.members()) visit(member.state);
  if (!region.has_links()) return;
  for (const StateId state : region.frontier()) {
    bool linked = false;
    region.for_each_link(state, [&](const Hints::Like& /*link*/) { linked = true; });
    if (linked) visit(state);
  }
}

/// A state's successors, row by row, and then the anchors of its links.
class ArcsAndLinks {
 public:
  ArcsAndLinks(const Region& region, StateId state) : region_(&region) {
    if (region.contains(state))
      rows_ = {region.member_at(state).first_row, region.member_at(state).end_row};
    if (region.has_links())
      region.for_each_link(state,
                           [&](const Hints::Like& link) { anchors_.push_back(link.anchor); });
    anchors_left_ = anchors_.size();
  }

  StrongComponents::List operator()() {
    if (rows_.first < rows_.end) return region_->successors(rows_.first++);
    if (anchors_left_ == 0) return std::nullopt;
    return std::span(&anchors_[--anchors_left_], 1);
  }

 private:
  const Region* region_;
  Graph::Rows rows_;
  std::vector<StateId> anchors_;
  std::size_t anchors_left_ = 0;
};

}  // namespace

bool Components::search(const Region& region, bool gives_up) {
  std::vector<std::uint32_t> part_of(region.state_count());
  std::vector<StateId> unknowns;
  for_each_unknown(region, [&](StateId state) { part_of[state] = 1; });
  for (StateId state = 0; state < part_of.size(); ++state) {
    if (part_of[state] != 0) unknowns.push_back(state);
  }

  states_.resize(0);
  ends_.clear();
  const auto add = [&](std::span<const StateId> component, bool is_cyclic) {
    if (is_cyclic || ends_.empty() || ends_.back().is_cyclic) ends_.push_back({0, is_cyclic});
    for (const StateId state : component) {
      states_.push_back(state);
      part_of[state] = static_cast<std::uint32_t>(ends_.size() - 1);
    }
    ends_.back().position = states_.size();
  };
  const auto cursor_at = [&](StateId state) { return ArcsAndLinks(region, state); };
  if (!StrongComponents(region.state_count()).find(unknowns, cursor_at, add, gives_up))
    return false;

  std::vector<std::size_t> next;  // By part: where its next state goes.
  for (const End& end : ends_) {
    next.push_back(next.empty() ? 0 : (&end - 1)->position);
    if (!end.is_cyclic) std::reverse(states_.begin() + next.back(), states_.begin() + end.position);
  }
  for_each_unknown(region, [&](StateId state) {
    if (ends_[part_of[state]].is_cyclic) states_[next[part_of[state]]++] = state;
  });
  return true;
}

void Components::take_as_one(const Region& region) {
  states_.resize(0);
  for_each_unknown(region, [&](StateId state) { states_.push_back(state); });
  ends_ = {{states_.size(), true}};
}

Components::Part Components::operator[](std::size_t part) const {
  const std::size_t first = part == 0 ? 0 : ends_[part - 1].position;
  return {{states_.data() + first, ends_[part].position - first}, ends_[part].is_cyclic};
}

std::size_t Components::largest() const {
  std::size_t most = 0;
  for (std::size_t part = 0; part < size(); ++part)
    most = std::max(most, ends_[part].is_cyclic ? (*this)[part].states.size() : 0);
  return most;
}

}  // namespace localmdp
