// The optima of (L) and (U) are the fixed points of the Bellman operator on the region. This engine
// approaches them by Gauss-Seidel sweeps from the last round's bounds, newest member first.
#include <algorithm>
#include <cmath>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/occupancy.hpp"
#include "localmdp/solver/policy_system.hpp"
#include "localmdp/solver/stale_members.hpp"

namespace localmdp {
namespace {

using Index = Region::Index;

constexpr int kSweepsBeforeReview = 4;
constexpr double kSweepsWorthASolve = 60;
constexpr int kRoughFlowPasses = 3;
constexpr int kFlowPassesWorthASolve = 80;

/// The error that an effort allows, as a share of the gap.
double error_share(Effort effort) {
  if (effort == Effort::rough) return 0.2;
  if (effort == Effort::settled) return 1e-3;
  return effort == Effort::incremental ? 1e-8 : 0;
}

class NativeEngine final : public Engine {
 public:
  explicit NativeEngine(Region& region) : region_(region), occupancy_(region) {}

  void solve(Effort effort, const Limits& limits) override {
    const double alpha = region_.alpha();
    const double tolerance = error_share(effort) * gap();
    // After a sweep that moves no bound by more than this, they are within the tolerance.
    const double small = tolerance * (1 - alpha) / alpha;
    if (effort == Effort::incremental) find_stale_members();
    stale_is_current_ = effort == Effort::incremental;

    double reviewed_change = 0;
    for (int sweeps = 0, review = kSweepsBeforeReview; !limits.stopped(); ++sweeps) {
      const double change = sweep(effort, small);
      if (change <= small) return;
      if (sweeps == review - kSweepsBeforeReview) reviewed_change = change;
      if (sweeps < review) continue;
      const double noise = rounding_noise();
      if (change <= noise) return;
      const double rate = std::pow(change / reviewed_change, 1.0 / kSweepsBeforeReview);
      review = sweeps + 1 + kSweepsBeforeReview;
      if (change * std::pow(std::min(rate, alpha), kSweepsWorthASolve) > std::max(small, noise)) {
        adopt(region_, iterate_policies(region_, tolerance, limits));
        stale_.mark_all();
        review += sweeps;  // If that did not help, it should not take most of the time.
      }
    }
  }

  std::span<const double> inflow(Effort effort) override {
    const double span = width(region_.outside());
    // The frontier's profits add up to at least this.
    const double profit = span > 0 ? gap() / span : 1;
    const double share = effort == Effort::rough ? 0.05 : 1e-7;
    const double threshold = share * profit / static_cast<double>(region_.size() + 1);
    if (effort == Effort::rough) {
      occupancy_.update(threshold, kRoughFlowPasses);
    } else {
      if (effort != Effort::incremental) occupancy_.reset();
      converge_occupancy(threshold);
    }
    return occupancy_.inflow();
  }

  std::vector<double> duals() override {
    occupancy_.reset();
    converge_occupancy(1e-15);
    return occupancy_.duals();
  }

 private:
  double gap() const { return width(region_.values()[region_.root()]); }

  /// Changes below this come from the operator's outward rounding.
  double rounding_noise() const {
    double scale = 0;
    for (const Region::Member& member : region_.members()) {
      const Pair value = region_.values()[member.state];
      scale = std::max({scale, std::abs(value[kLower]), std::abs(value[kUpper])});
    }
    return Bellman::relative_margin(region_) * scale + 1e-190;
  }

  /// Returns the largest change; for a rough solve, the change at i0.
  double sweep(Effort effort, double small) {
    const Bellman bellman(region_);
    const double before = gap();
    const double tie = kTie * (1 - region_.alpha()) * before * (effort == Effort::exact ? 1e-4 : 1);
    const bool only_stale = effort == Effort::incremental;
    double largest = 0;
    for (auto i = static_cast<Index>(region_.size()); i-- > 0;) {
      if (only_stale && !stale_.take(i)) continue;
      const double change = back_up(region_, bellman, i, tie);
      if (only_stale && change > small) stale_.mark_predecessors(region_.members()[i].state);
      largest = std::max(largest, change);
    }
    return effort == Effort::rough ? before - gap() : largest;
  }

  void find_stale_members() {
    stale_.catch_up(region_);
    if (!stale_is_current_ || hint_revisions_ != region_.hint_revisions()) stale_.mark_all();
    hint_revisions_ = region_.hint_revisions();
  }

  void converge_occupancy(double threshold) {
    if (occupancy_.update(threshold, kFlowPassesWorthASolve)) return;
    occupancy_.solve_directly();
    occupancy_.update(threshold, kFlowPassesWorthASolve);
  }

  /// Controls this near, as a share of (1 - α) times the gap, count as tied.
  static constexpr double kTie = 1e-6;

  Region& region_;
  Occupancy occupancy_;
  StaleMembers stale_;
  bool stale_is_current_ = false;
  std::size_t hint_revisions_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_native_engine(Region& region) {
  return std::make_unique<NativeEngine>(region);
}

}  // namespace localmdp
