#include "localmdp/guess/cut_model.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

class CutIteration {
 public:
  CutIteration(const Region& region, const Cut& cut, const LinearTuning& tuning)
      : region_(region), cut_(cut), system_(tuning) {}

  struct Errors {
    double all = kInfinity;  ///< The most that any residual can add up to.
    double rounding = 0;     ///< The part of that which no solve can remove.
  };

  /// Takes the best control at each member. `residual` gets what that adds to its value.
  Errors choose(std::span<const double> values, std::span<double> residual) {
    system_.clear();
    double largest = 0;
    double size = 0;
    double slowest = 1;
    for (Region::Index i = 0; i < cut_.members; ++i) {
      Backup best;
      for (Region::Index row = region_.members()[i].first_row; row < region_.members()[i].end_row;
           ++row) {
        if (const Backup own = back_up(i, row, values); own.change < best.change) best = own;
      }
      if (std::isinf(best.change)) return {};
      region_.arcs().for_each(region_.rows()[best.row], [&](StateId next, double weight) {
        system_.add(is_inside(next) ? region_.member_of(next) : i, weight / best.pace);
      });
      system_.end_row();
      residual[i] = best.change;
      largest = std::max(largest, std::abs(best.change));
      size = std::max(size, std::abs(values[i]));
      slowest = std::min(slowest, best.fading);
    }
    return {largest / slowest, 0x1p-50 * size / slowest};
  }

  const LinearSystem& system() const { return system_; }

  double at_start(std::span<const double> values) const {
    double mean = 0;
    double known = 0;
    for (const auto& [state, chance] : region_.starts()) {
      if (!is_inside(state)) continue;
      mean += chance * values[region_.member_of(state)];
      known += chance;
    }
    return mean / known;
  }

 private:
  struct Backup {
    Region::Index row = 0;
    double change = kInfinity;
    double pace = 1;    // What its cost and its weights are divided by.
    double fading = 1;  // One less the sum of those weights.
  };

  bool is_inside(StateId state) const {
    return region_.contains(state) && region_.member_of(state) < cut_.members;
  }

  // In differences, which keep their digits where a slight discount makes the values large.
  Backup back_up(Region::Index member, Region::Index row, std::span<const double> values) const {
    double change = region_.rows()[row].cost;
    double sum = 0;
    region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
      change +=
          weight * (is_inside(next) ? values[region_.member_of(next)] - values[member] : cut_.toll);
      sum += weight;
    });
    const double pace = cut_.discount > 0 ? cut_.discount + sum : 1;
    const double fading = cut_.discount > 0 ? cut_.discount / pace : 1 - sum;
    return {row, change / pace - fading * values[member], pace, fading};
  }

  const Region& region_;
  const Cut& cut_;
  LinearSystem system_;
};

}  // namespace

CutValues solve_cut(const Region& region, const Cut& cut, std::span<const double> first,
                    double share, const LinearTuning& tuning, const Limits& limits) {
  constexpr int kMostPolicies = 40;
  constexpr double kShrink = 1e-4;
  CutIteration iteration(region, cut, tuning);
  CutValues found{{first.begin(), first.end()}};
  found.by_member.resize(cut.members);
  std::vector<double> correction(cut.members);
  for (int policies = 0;; ++policies) {
    const auto [error, rounding] = iteration.choose(found.by_member, correction);
    found.error = error;
    found.at_start = iteration.at_start(found.by_member);
    if (std::isinf(error) || error <= rounding + share * std::abs(found.at_start) ||
        policies == kMostPolicies || limits.stopped())
      return found;
    iteration.system().solve(LinearSystem::Form::plain, correction, kShrink, limits);
    for (std::size_t i = 0; i < cut.members; ++i) found.by_member[i] += correction[i];
  }
}

}  // namespace localmdp
