// The optima of (L) and (U) are the fixed points of the Bellman operator on the region. This engine
// approaches them by Gauss-Seidel sweeps from the last round's bounds, newest member first.
#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/critical_part.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/occupancy.hpp"
#include "localmdp/solver/policy_system.hpp"

namespace localmdp {
namespace {

constexpr int kSweepsBeforeReview = 3;
constexpr double kSweepsWorthASolve = 60;
// Rounds are local while fewer than one member in this many is new or visited.
constexpr std::size_t kSparse = 8;
constexpr int kMostLocalSweeps = 4;
constexpr int kRoughFlowPasses = 2;
constexpr int kFlowPassesWorthASolve = 80;

class NativeEngine final : public Engine {
 public:
  explicit NativeEngine(Region& region) : region_(region), occupancy_(region), part_(region) {}

  void solve(Effort effort, const Limits& limits) override {
    const double alpha = region_.alpha();
    const double tolerance = error_share(effort) * gap();
    // After a sweep that moves the bounds by no more than this, they are within the tolerance.
    const double small = tolerance * (1 - alpha) / alpha;
    const std::size_t first_new = std::exchange(solved_size_, region_.size());
    const std::size_t at_stake = visited_ + region_.size() - first_new;
    local_ = effort == Effort::rough && kSparse * at_stake < region_.size() &&
             local_work_ < region_.size();
    if (local_) return solve_locally(first_new, small);
    local_work_ = 0;
    solve_everywhere(effort, small, limits);
  }

  Prices price(Effort effort) override {
    Prices prices =
        local_ ? part_.price(kRoughFlowPasses) : price_by_inflow(region_, inflow(effort));
    visited_ = prices.visited;
    return prices;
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
    const double tie = tie_for(effort);
    const bool beyond_cache = region_.size() > 10'000;
    Pair largest{0, 0};
    for (auto i = static_cast<Region::Index>(region_.size()); i-- > 0;) {
      if (beyond_cache) bellman.prefetch_before(region_.members(), i);
      const Pair gain = back_up(region_, bellman, i, tie);
      largest = gain > largest ? gain : largest;
    }
    return effort <= Effort::fine ? before - gap() : largest[kLower] + largest[kUpper];
  }

  /// Sweeps, and turns to policy iteration when they converge too slowly.
  void solve_everywhere(Effort effort, double small, const Limits& limits) {
    const double alpha = region_.alpha();
    double reviewed_change = 0;
    double reviewed_gap = 0;
    for (int sweeps = 0, review = kSweepsBeforeReview; !limits.stopped(); ++sweeps) {
      const double change = sweep(effort);
      if (change <= small) return;
      if (sweeps == review - kSweepsBeforeReview) {
        reviewed_change = change;
        reviewed_gap = gap();
      }
      if (sweeps < review) continue;
      const double noise = rounding_noise();
      // A value far smaller than the others, as that of a rare event, still gains below the noise.
      const Pair root = region_.values()[region_.root()];
      const bool signed_root = root[kLower] > 0 || root[kUpper] < 0;
      if (change <= noise && !(signed_root && gap() < 0.999 * reviewed_gap)) return;
      const double rate = std::pow(change / reviewed_change, 1.0 / kSweepsBeforeReview);
      review = sweeps + 1 + kSweepsBeforeReview;
      if (change * std::pow(std::min(rate, alpha), kSweepsWorthASolve) > std::max(small, noise)) {
        adopt(region_, iterate_policies(region_, small * alpha / (1 - alpha), limits));
        review += sweeps;  // If that did not help, it should not take most of the time.
      }
    }
  }

  /// Backs up the new members, and then only those that the critical controls reach.
  void solve_locally(std::size_t first_new, double small) {
    const Bellman bellman(region_);
    const double tie = tie_for(Effort::rough);
    for (auto i = static_cast<Region::Index>(region_.size()); i-- > first_new;) {
      back_up(region_, bellman, i, tie);
    }
    part_.find();
    for (int sweeps = 0; sweeps < kMostLocalSweeps; ++sweeps) {
      const double before = gap();
      for (const Region::Index i : part_.members()) back_up(region_, bellman, i, tie);
      local_work_ += part_.members().size();
      part_.find();
      if (sweeps > 0 && before - gap() <= small) break;
    }
  }

  /// Controls this near to each other count as tied.
  double tie_for(Effort effort) const {
    return (effort == Effort::exact ? 1e-10 : 1e-6) * (1 - region_.alpha()) * gap();
  }

  std::span<const double> inflow(Effort effort) {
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

  void converge_occupancy(double threshold) {
    if (occupancy_.update(threshold, kFlowPassesWorthASolve)) return;
    occupancy_.solve_directly();
    occupancy_.update(threshold, kFlowPassesWorthASolve);
  }

  Region& region_;
  Occupancy occupancy_;
  CriticalPart part_;
  bool local_ = false;  // Whether the last solve kept to the critical part.
  std::size_t solved_size_ = 0;
  std::size_t visited_ = 0;
  std::size_t local_work_ = 0;  // Backups since the last full sweep.
};

}  // namespace

std::unique_ptr<Engine> make_native_engine(Region& region) {
  return std::make_unique<NativeEngine>(region);
}

}  // namespace localmdp
