// The optima of (L) and (U) are the fixed points of the Bellman operator on the region. This engine
// approaches them by Gauss-Seidel sweeps from the last round's bounds, newest member first.
#include <algorithm>
#include <cmath>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/occupancy.hpp"
#include "localmdp/solver/policy_system.hpp"

namespace localmdp {
namespace {

constexpr int kSweepsBeforeReview = 4;
constexpr double kSweepsWorthASolve = 60;
constexpr int kRoughFlowPasses = 2;
constexpr int kFlowPassesWorthASolve = 80;

class NativeEngine final : public Engine {
 public:
  explicit NativeEngine(Region& region) : region_(region), occupancy_(region) {}

  void solve(Effort effort, const Limits& limits) override {
    const double alpha = region_.alpha();
    const double tolerance = error_share(effort) * gap();
    // After a sweep that moves the bounds by no more than this, they are within the tolerance.
    const double small = tolerance * (1 - alpha) / alpha;
    double reviewed_change = 0;
    for (int sweeps = 0, review = kSweepsBeforeReview; !limits.stopped(); ++sweeps) {
      const double change = sweep(effort);
      if (change <= small) return;
      if (sweeps == review - kSweepsBeforeReview) reviewed_change = change;
      if (sweeps < review) continue;
      const double noise = rounding_noise();
      if (change <= noise) return;
      const double rate = std::pow(change / reviewed_change, 1.0 / kSweepsBeforeReview);
      review = sweeps + 1 + kSweepsBeforeReview;
      if (change * std::pow(std::min(rate, alpha), kSweepsWorthASolve) > std::max(small, noise)) {
        adopt(region_, iterate_policies(region_, tolerance, limits));
        review += sweeps;  // If that did not help, it should not take most of the time.
      }
    }
  }

  std::span<const double> inflow(Effort effort) override {
    const double span = width(region_.outside());
    const double least_total_profit = span > 0 ? gap() / span : 1;
    const double typical_profit = least_total_profit / static_cast<double>(region_.size() + 1);
    if (effort == Effort::rough) {
      occupancy_.update(0.05 * typical_profit, kRoughFlowPasses);
    } else {
      if (effort != Effort::fine) occupancy_.reset();
      converge_occupancy(1e-5 * typical_profit);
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

  /// The error that an effort allows, as a share of the gap.
  double error_share(Effort effort) const {
    if (effort == Effort::rough) return 0.3;
    if (effort == Effort::settled) return 1e-3;
    if (effort == Effort::exact) return 0;
    const auto size = static_cast<double>(region_.size());
    return std::clamp(1e-11 * size * size, 1e-9, 3e-5);  // On a small region, digits come free.
  }

  /// Changes below this come from the operator's outward rounding.
  double rounding_noise() const {
    double scale = 0;
    for (const Region::Member& member : region_.members()) {
      const Pair value = region_.values()[member.state];
      scale = std::max({scale, std::abs(value[kLower]), std::abs(value[kUpper])});
    }
    return Bellman::relative_margin(region_) * scale + 1e-190;
  }

  /// Returns the change that the effort is judged by: that at i0, or the largest.
  double sweep(Effort effort) {
    const Bellman bellman(region_);
    const double before = gap();
    const double tie = (effort == Effort::exact ? 1e-10 : 1e-6) * (1 - region_.alpha()) * before;
    Pair largest{0, 0};
    for (auto i = static_cast<Region::Index>(region_.size()); i-- > 0;) {
      const Pair gain = back_up(region_, bellman, i, tie);
      largest = gain > largest ? gain : largest;
    }
    return effort <= Effort::fine ? before - gap() : largest[kLower] + largest[kUpper];
  }

  void converge_occupancy(double threshold) {
    if (occupancy_.update(threshold, kFlowPassesWorthASolve)) return;
    occupancy_.solve_directly();
    occupancy_.update(threshold, kFlowPassesWorthASolve);
  }

  Region& region_;
  Occupancy occupancy_;
};

}  // namespace

std::unique_ptr<Engine> make_native_engine(Region& region) {
  return std::make_unique<NativeEngine>(region);
}

}  // namespace localmdp
