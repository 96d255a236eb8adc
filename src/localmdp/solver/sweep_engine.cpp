// The optima of (L) and (U) are the fixed points of the Bellman operator on the region. This engine
// approaches them by Gauss-Seidel sweeps from the last round's bounds, newest member first.
#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/critical_part.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/occupancy.hpp"
#include "localmdp/solver/policy_iteration.hpp"
#include "localmdp/solver/sweeper.hpp"
#include "localmdp/solver/tuning.hpp"

namespace localmdp {
namespace {

class SweepEngine final : public Engine {
 public:
  explicit SweepEngine(Region& region) : region_(region), occupancy_(region), part_(region) {}

  void solve(Effort effort, const Gap& /*target*/, const Limits& limits) override {
    follow_links(region_);
    const double alpha = region_.alpha();
    const double tolerance = error_share(effort) * gap();
    // After a sweep that moves the bounds by no more than this, they are within the tolerance.
    const double small = tolerance * (1 - alpha) / alpha;
    const std::size_t first_new = std::exchange(solved_size_, region_.size());
    const std::size_t at_stake = visited_ + region_.size() - first_new;
    local_ = effort == Effort::rough && kTuning.local_sparsity * at_stake < region_.size() &&
             local_work_ < region_.size();
    if (local_) return solve_locally(first_new, small);
    local_work_ = 0;
    solve_everywhere(effort, small, limits);
  }

  Prices price(Effort effort) override {
    Prices prices =
        local_ ? part_.price(kTuning.rough_flow_passes) : price_by_inflow(region_, inflow(effort));
    visited_ = prices.visited;
    return prices;
  }

  std::vector<double> duals() override {
    occupancy_.reset();
    converge_occupancy(kTuning.exact_flow);
    return occupancy_.duals();
  }

 private:
  double gap() const { return width(region_.values()[region_.root()]); }

  /// The error that an effort allows, as a share of the gap.
  double error_share(Effort effort) const {
    if (effort == Effort::rough) return kTuning.rough_error;
    if (effort == Effort::settled) return kTuning.settled_error;
    if (effort == Effort::exact) return 0;
    const auto size = static_cast<double>(region_.size());
    return std::clamp(kTuning.fine_error_growth * size * size, kTuning.least_fine_error,
                      kTuning.most_fine_error);
  }

  /// Changes below this come from the operator's outward rounding.
  double rounding_noise() const {
    double scale = 0;
    for (const Region::Member& member : region_.members()) {
      const Pair value = region_.values()[member.state];
      scale = std::max({scale, std::abs(value[kLower]), std::abs(value[kUpper])});
    }
    return Bellman::relative_margin(region_) * scale + error_of_best_rows(region_) +
           kTuning.least_change * Bellman::underflow_margin(region_.model().problem());
  }

  /// Returns the change that the effort is judged by: that at i0, or the largest.
  double sweep(Effort effort) {
    Sweeper sweeper(region_, tie_for(effort));
    const double before = gap();
    const bool beyond_cache = region_.size() > kTuning.members_in_cache;
    Pair largest{0, 0};
    for (auto i = static_cast<Region::Index>(region_.size()); i-- > 0;) {
      if (beyond_cache) sweeper.prefetch_before(i);
      const Pair gain = sweeper.back_up(i);
      largest = gain > largest ? gain : largest;
    }
    follow_links(region_);
    return effort <= Effort::fine ? before - gap() : largest[kLower] + largest[kUpper];
  }

  /// Sweeps, and turns to policy iteration when they converge too slowly.
  void solve_everywhere(Effort effort, double small, const Limits& limits) {
    const double alpha = region_.alpha();
    double reviewed_change = 0;
    double reviewed_gap = 0;
    int overdue = kTuning.sweeps_until_solve;
    double solved_change = kInfinity;  // Before the last solve.
    double solve_error = small * alpha / (1 - alpha);
    for (int sweeps = 0, review = kTuning.sweeps_before_review; !limits.stopped(); ++sweeps) {
      const double change = sweep(effort);
      if (change <= small) return;
      if (sweeps == review - kTuning.sweeps_before_review) {
        reviewed_change = change;
        reviewed_gap = gap();
      }
      if (sweeps < review) continue;
      const double noise = rounding_noise();
      // A value far smaller than the others, as that of a rare event, still gains below the noise.
      const Pair root = region_.values()[region_.root()];
      const bool signed_root = root[kLower] > 0 || root[kUpper] < 0;
      // Where it gains too slowly for that, one solve tells whether the noise of the others is its
      // own.
      const bool owes_solve =
          effort == Effort::exact && std::isinf(solved_change) && !is_rounding(region_, root);
      if (change <= noise && !owes_solve &&
          !(signed_root && gap() < kTuning.slow_gain * reviewed_gap))
        return;
      const double rate = std::pow(change / reviewed_change, 1.0 / kTuning.sweeps_before_review);
      review = sweeps + 1 + kTuning.sweeps_before_review;
      if ((owes_solve && change <= noise) || sweeps >= overdue ||
          change * std::pow(std::min(rate, alpha), kTuning.sweeps_worth_a_solve) >
              std::max(small, noise)) {
        // What a solve leaves so near to the noise is the room that its proof took.
        const bool stalled = change > kTuning.gaining_share * std::exchange(solved_change, change);
        if (stalled && change <= kTuning.stalled_noise * noise)
          return adopt(region_,
                       iterate_policies(region_, solve_error, TighterBounds::kept, limits));
        if (stalled) solve_error *= kTuning.stalled_solve_shrink;
        solve_by_policies(solve_error, stalled, limits);
        overdue += kTuning.solve_delay * sweeps;
        review += sweeps;  // If that did not help, it should not take most of the time.
      }
    }
  }

  /// After a stall, the sweeps may be creeping towards what a member's own hint implies. Policy
  /// iteration sees that only if it keeps such bounds, which makes it slower.
  void solve_by_policies(double error, bool stalled, const Limits& limits) {
    adopt(region_, iterate_policies(region_, error, TighterBounds::ignored, limits));
    if (stalled) adopt(region_, iterate_policies(region_, error, TighterBounds::kept, limits));
  }

  /// Backs up the new members, and then only those that the critical controls reach.
  void solve_locally(std::size_t first_new, double small) {
    Sweeper sweeper(region_, tie_for(Effort::rough));
    for (auto i = static_cast<Region::Index>(region_.size()); i-- > first_new;) {
      sweeper.back_up(i);
    }
    part_.find();
    for (int sweeps = 0; sweeps < kTuning.most_local_sweeps; ++sweeps) {
      const double before = gap();
      for (const Region::Index i : part_.members()) sweeper.back_up(i);
      local_work_ += part_.members().size();
      part_.find();
      if (sweeps > 0 && before - gap() <= small) break;
    }
  }

  /// Controls this near to each other count as tied.
  double tie_for(Effort effort) const {
    return (effort == Effort::exact ? kTuning.exactly_tied_controls : kTuning.tied_controls) *
           (1 - region_.alpha()) * gap();
  }

  std::span<const double> inflow(Effort effort) {
    const double span = width(region_.extent());
    const double least_total_profit = span > 0 ? gap() / span : 1;
    const double typical_profit = least_total_profit / static_cast<double>(region_.size() + 1);
    if (effort == Effort::rough) {
      occupancy_.update(kTuning.rough_flow * typical_profit, kTuning.rough_flow_passes);
    } else {
      if (effort != Effort::fine) occupancy_.reset();
      converge_occupancy(kTuning.fine_flow * typical_profit);
    }
    return occupancy_.inflow();
  }

  void converge_occupancy(double threshold) {
    if (occupancy_.update(threshold, kTuning.flow_passes_worth_a_solve)) return;
    occupancy_.solve_directly();
    occupancy_.update(threshold, kTuning.flow_passes_worth_a_solve);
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

std::unique_ptr<Engine> make_sweep_engine(Region& region) {
  return std::make_unique<SweepEngine>(region);
}

}  // namespace localmdp
