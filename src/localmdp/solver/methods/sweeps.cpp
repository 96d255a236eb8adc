#include "localmdp/solver/methods/sweeps.hpp"

#include <algorithm>
#include <array>

namespace localmdp {
namespace {

/// The paper's duals are degenerate. Controls within this share of the gap, spread over all steps,
/// count as tied. A state keeps its control while that is tied with the best, and else takes the
/// earliest that is. The state counts depend on this rule.
constexpr double kTiedControls = 1e-6;

}  // namespace

std::vector<StateId> linked_frontier(const Region& region) {
  return region.has_links() ? region.frontier() : std::vector<StateId>();
}

void follow_links(DiscountedBounds& bounds, std::span<const StateId> frontier) {
  DiscountedBounds::Backups backups(bounds);
  for (const StateId state : frontier) backups.follow_links(state);
}

/// Valid until the region grows.
class Sweeps::Pass {
 public:
  explicit Pass(Sweeps& sweeps)
      : backups_(sweeps.bounds_),
        tie_(kTiedControls * width(sweeps.bounds_.at_start()) / sweeps.bounds_.at_every_step(1)),
        members_(sweeps.region_.members().data()),
        rows_(sweeps.region_.rows().data()),
        targets_(sweeps.region_.arcs().targets),
        values_(sweeps.bounds_.values().data()),
        critical_(sweeps.critical_.data()) {}

  /// A critical control stays while it is tied with the best; else the first such one wins.
  Pair back_up(Index index) {
    const Region::Member& member = members_[index];
    double best = kInfinity;
    double own = kInfinity;
    return backups_.back_up(index, [&, critical = critical_[index]](Index row, Pair value) {
      best = std::min(best, value[kLower]);
      own = std::min(own, value[kLower] + kSkip[row != critical]);
      // Before the member's own bounds change, as its rows may lead back to it.
      if (row + 1 == member.end_row && own > best + tie_)
        critical_[index] = backups_.bellman().first_row_within(member, kLower, best + tie_);
    });
  }

  void follow_links(StateId state) { backups_.follow_links(state); }

  /// Starts to load what a downward sweep needs next. Each stage finds the addresses for the next.
  [[gnu::always_inline]] void prefetch_before(std::size_t i) const {
    if (i < 12) return;
    const auto first_arc = [&](std::size_t member) {
      return rows_[members_[member].first_row].first_arc;
    };
    __builtin_prefetch(rows_ + members_[i - 12].first_row);
    __builtin_prefetch(rows_ + members_[i - 12].end_row - 1);
    __builtin_prefetch(targets_ + first_arc(i - 8));
    __builtin_prefetch(values_ + members_[i - 8].state);
    for (Index row = members_[i - 4].first_row; row < members_[i - 4].end_row; ++row) {
      for (std::size_t arc = rows_[row].first_arc; arc < rows_[row].end_arc; arc += 2)
        __builtin_prefetch(values_ + targets_[arc]);
    }
  }

 private:
  // Picks the critical row without a branch, which would be mispredicted.
  static constexpr std::array<double, 2> kSkip{0, kInfinity};

  DiscountedBounds::Backups backups_;
  double tie_;
  const Region::Member* members_;
  const Region::Row* rows_;
  const StateId* targets_;
  const Pair* values_;
  Index* critical_;
};

Sweeps::Index Sweeps::catch_up() {
  const auto first_new = static_cast<Index>(critical_.size());
  for (std::size_t i = first_new; i < region_.size(); ++i)
    critical_.push_back(region_.members()[i].first_row);
  return first_new;
}

double Sweeps::over_members(Index first) {
  constexpr std::size_t kCacheBytes = std::size_t{1} << 20;
  const bool beyond_cache = bounds_.values().size_bytes() > kCacheBytes;
  Pass pass(*this);
  Pair largest{0, 0};
  for (auto i = static_cast<Index>(region_.size()); i-- > first;) {
    if (beyond_cache) pass.prefetch_before(i);
    const Pair gain = pass.back_up(i);
    largest = gain > largest ? gain : largest;
  }
  return largest[kLower] + largest[kUpper];
}

void Sweeps::over(std::span<const Index> members) {
  Pass pass(*this);
  for (const Index member : members) pass.back_up(member);
}

void Sweeps::over_states(std::span<const StateId> states) {
  Pass pass(*this);
  for (std::size_t k = states.size(); k-- > 0;) {
    if (region_.contains(states[k])) {
      pass.back_up(region_.member_of(states[k]));
    } else {
      pass.follow_links(states[k]);
    }
  }
}

}  // namespace localmdp
