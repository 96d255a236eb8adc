#include "localmdp/guess/cut_model.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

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
      const Backup best = best_at(i, values);
      if (std::isinf(best.change)) return {};
      if (best.row)
        region_.arcs().for_each(region_.rows()[*best.row], [&](StateId next, double weight) {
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

  LinearSystem& system() { return system_; }

  /// It carries a better control outwards from the start, which a new policy does by a state or
  /// two.
  void sweep(std::span<double> values) const {
    for (Region::Index i = 0; i < cut_.members; ++i) values[i] += best_at(i, values).change;
  }

  /// Under a horizon: the values with one more step left.
  std::vector<double> step_back(std::span<const double> values) const {
    std::vector<double> before(cut_.members);
    for (Region::Index i = 0; i < cut_.members; ++i)
      before[i] = values[i] + best_at(i, values).change;
    return before;
  }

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
    std::optional<Region::Index> row{};  // None to stop.
    double change = kInfinity;
    double pace = 1;    // What its cost and its weights are divided by.
    double fading = 1;  // One less the sum of those weights.
  };

  bool is_inside(StateId state) const {
    return region_.contains(state) && region_.member_of(state) < cut_.members;
  }

  Backup best_at(Region::Index member, std::span<const double> values) const {
    Backup best{.change = cut_.stop - values[member]};
    for (auto [state, row, end] = region_.members()[member]; row < end; ++row) {
      if (const Backup own = back_up(member, row, values); own.change < best.change) best = own;
    }
    return best;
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

CutValues solve_steps(const Region& region, const Cut& cut, const CutIteration& iteration,
                      const Limits& limits) {
  CutValues found;
  for (std::size_t i = 0; i < cut.members; ++i)
    found.by_member.push_back(region.graph().terminal_cost(region.members()[i].state));
  for (std::size_t step = region.first_step(); step < region.model().problem().horizon; ++step) {
    if (limits.stopped()) return {std::move(found.by_member), 0, kInfinity};
    found.by_member = iteration.step_back(found.by_member);
  }
  found.at_start = iteration.at_start(found.by_member);
  return found;
}

}  // namespace

CutValues solve_cut(const Region& region, const Cut& cut, std::span<const double> first,
                    double share, const LinearTuning& tuning, const Limits& limits) {
  constexpr int kMostPolicies = 40;
  constexpr int kPoliciesBeforeSweeps = 3;
  constexpr double kShrink = 1e-4;
  CutIteration iteration(region, cut, tuning);
  if (region.has_horizon()) return solve_steps(region, cut, iteration, limits);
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
    if (policies >= kPoliciesBeforeSweeps) iteration.sweep(found.by_member);
  }
}

}  // namespace localmdp
