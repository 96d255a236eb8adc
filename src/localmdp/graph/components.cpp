#include "localmdp/graph/components.hpp"

#include <algorithm>
#include <cstdint>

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

}  // namespace

/// Tarjan's search, with one number for each state as Pearce has it, and a stack of its own.
class Components::Search {
 public:
  Search(const Region& region, Components& out, bool gives_up)
      : region_(region), out_(out), gives_up_(gives_up), low_(region.state_count(), kDone) {
    out.states_.resize(0);
    out.ends_.clear();
    for_each_unknown(region, [&](StateId state) { low_[state] = kUnseen; });
  }

  bool run() {
    for (StateId state = 0; state < low_.size(); ++state) {
      if (low_[state] == kUnseen && !search_from(state)) return false;
    }
    arrange();
    return true;
  }

 private:
  static constexpr std::uint32_t kUnseen = 0;
  static constexpr std::uint32_t kDone = 1U << 31;  // Plus the number of its part.

  struct Visit {
    StateId state;
    std::uint32_t number;
    std::span<const StateId> successors;  // Those that are left of one row.
    Graph::Rows rows;                     // Those after it.
    std::size_t first_anchor;             // Its own lie from there to the end of `anchors_`.
    bool returns;                         // Whether it leads to a state that is not done.
  };

  void enter(StateId state) {
    Visit visit{state, low_[state] = ++count_, {}, {}, anchors_.size(), false};
    if (region_.contains(state)) {
      const Region::Member& member = region_.member_at(state);
      visit.rows = {member.first_row, member.end_row};
    }
    if (region_.has_links())
      region_.for_each_link(state,
                            [&](const Hints::Like& link) { anchors_.push_back(link.anchor); });
    path_.push_back(visit);
    waiting_.push_back(state);
  }

  /// Returns false at a state that it has yet to search from, and enters that.
  bool has_looked_at(Visit& visit, StateId next) {
    if (low_[next] == kUnseen) {
      enter(next);
      return false;
    }
    visit.returns |= low_[next] < kDone;
    low_[visit.state] = std::min(low_[visit.state], low_[next]);
    return true;
  }

  bool has_looked_at_all(Visit& visit) {
    while (!visit.successors.empty() || visit.rows.first < visit.rows.end) {
      if (visit.successors.empty()) visit.successors = region_.successors(visit.rows.first++);
      for (; !visit.successors.empty(); visit.successors = visit.successors.subspan(1)) {
        if (!has_looked_at(visit, visit.successors.front())) return false;
      }
    }
    for (; anchors_.size() > visit.first_anchor; anchors_.pop_back()) {
      if (!has_looked_at(visit, anchors_.back())) return false;
    }
    return true;
  }

  bool search_from(StateId root) {
    for (enter(root); !path_.empty();) {
      if (gives_up_ && path_.size() > 1 && path_[path_.size() - 2].returns) return false;
      if (!has_looked_at_all(path_.back())) continue;
      const Visit visit = path_.back();
      path_.pop_back();
      if (gives_up_ && visit.returns) return false;
      if (low_[visit.state] == visit.number) close(visit);
    }
    return true;
  }

  void close(const Visit& root) {
    std::vector<End>& ends = out_.ends_;
    if (root.returns || ends.empty() || ends.back().is_cyclic)
      ends.push_back({out_.states_.size(), root.returns});
    for (StateId state = Graph::kNoState; state != root.state; waiting_.pop_back()) {
      out_.states_.push_back(state = waiting_.back());
      low_[state] = kDone + static_cast<std::uint32_t>(ends.size() - 1);
    }
    ends.back().position = out_.states_.size();
  }

  void arrange() {
    std::vector<std::size_t> next;
    for (const End& end : out_.ends_) {
      next.push_back(next.empty() ? 0 : (&end - 1)->position);
      if (!end.is_cyclic)
        std::reverse(out_.states_.begin() + next.back(), out_.states_.begin() + end.position);
    }
    if (out_.largest() == 0) return;
    for_each_unknown(region_, [&](StateId state) {
      const std::size_t part = low_[state] - kDone;
      if (out_.ends_[part].is_cyclic) out_.states_[next[part]++] = state;
    });
  }

  const Region& region_;
  Components& out_;
  bool gives_up_;
  std::uint32_t count_ = 0;
  LargeVector<std::uint32_t> low_;  // By state: the least number that it is known to lead to.
  std::vector<Visit> path_;
  std::vector<StateId> waiting_;
  std::vector<StateId> anchors_;
};

void Components::find(const Region& region) { Search(region, *this, false).run(); }

bool Components::find_if_acyclic(const Region& region) { return Search(region, *this, true).run(); }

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
