#include "localmdp/guess/cut_model.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "localmdp/guess/improvement.hpp"
#include "localmdp/guess/linear/chain_system.hpp"

namespace localmdp {
namespace {

class CutIteration {
 public:
  CutIteration(const Region& region, const Cut& cut, const LinearTuning& tuning)
      : region_(region), cut_(cut), system_(tuning) {
    chain_.restart(cut.members);
    for (Region::Index i = 0; i < cut.members; ++i) chain_.add_unknown(i);
  }

  struct Errors {
    double all;       ///< The most that any residual can add up to.
    double rounding;  ///< The part of that which no solve can remove.
  };

  /// Takes the best control at each member.
  Errors choose(std::span<const double> values) {
    double largest = 0;
    double size = 0;
    double slowest = 1;
    chain_.assemble([&](Region::Index member, const auto& add) {
      const Greedy<Backup> best = best_at(member, values);
      if (best.row != kStop) {
        region_.arcs().for_each(region_.rows()[best.row], [&](StateId next, double weight) {
          add(is_inside(next) ? region_.member_of(next) : member, weight / best.offer.pace);
        });
      }
      largest = std::max(largest, std::abs(best.offer.value));
      size = std::max(size, std::abs(values[member]));
      slowest = std::min(slowest, best.offer.fading);
      return best.offer.value;
    });
    return {largest / slowest, 0x1p-50 * size / slowest};
  }

  /// Moves the values to nearly those of the chosen controls.
  void evaluate(std::span<double> values, const Limits& limits) {
    constexpr double kShrink = 1e-4;
    chain_.solve(kShrink, limits);
    for (Region::Index i = 0; i < cut_.members; ++i) values[i] += chain_[i];
  }

  /// It carries a better control outwards from the start, which a new policy does by a state or
  /// two.
  void sweep(std::span<double> values) const {
    for (Region::Index i = 0; i < cut_.members; ++i) values[i] += best_at(i, values).offer.value;
  }

  /// The values with one more step left.
  std::vector<double> step_back(std::span<const double> values) const {
    std::vector<double> before(cut_.members);
    for (Region::Index i = 0; i < cut_.members; ++i)
      before[i] = values[i] + best_at(i, values).offer.value;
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
  static constexpr Region::Index kStop = ~Region::Index{0};

  struct Backup {
    double value;       // By which it changes that of its member.
    double pace = 1;    // What its cost and its weights are divided by.
    double fading = 1;  // One less the sum of those weights.
  };

  bool is_inside(StateId state) const {
    return region_.contains(state) && region_.member_of(state) < cut_.members;
  }

  Greedy<Backup> best_at(Region::Index member, std::span<const double> values) const {
    const Region::Member& own = region_.members()[member];
    return best_row(own.first_row, own.end_row, Greedy<Backup>{kStop, {cut_.stop - values[member]}},
                    [&](Region::Index row) { return back_up(member, row, values); });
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
    const double pace = cut_.terms.discount > 0 ? cut_.terms.discount + sum : 1;
    const double fading = cut_.terms.discount > 0 ? cut_.terms.discount / pace : 1 - sum;
    return {change / pace - fading * values[member], pace, fading};
  }

  const Region& region_;
  const Cut& cut_;
  LinearSystem system_;
  ChainSystem chain_{system_};
};

CutValues solve_steps(const Region& region, const Cut& cut, const CutIteration& iteration,
                      const Limits& limits) {
  CutValues found;
  for (std::size_t i = 0; i < cut.members; ++i)
    found.by_member.push_back(region.graph().terminal_cost(region.members()[i].state));
  for (std::size_t left = cut.terms.steps.value_or(0); left > 0; --left) {
    if (limits.stopped()) return {std::move(found.by_member), 0, kInfinity};
    found.by_member = iteration.step_back(found.by_member);
  }
  found.at_start = iteration.at_start(found.by_member);
  return found;
}

}  // namespace

double slight_discount(const Region& region) {
  constexpr double kSlightDiscount = 1e-5;  // As a share of the mean rate.
  double rates = 0;
  for (const Region::Member& member : region.members()) {
    region.arcs().for_each(region.rows()[member.first_row],
                           [&](StateId /*next*/, double weight) { rates += weight; });
  }
  return kSlightDiscount * (rates > 0 ? rates / static_cast<double>(region.size()) : 1);
}

CutValues solve_cut(const Region& region, const Cut& cut, std::span<const double> first,
                    double share, const LinearTuning& tuning, const Limits& limits) {
  constexpr int kMostPolicies = 40;
  constexpr int kPoliciesBeforeSweeps = 3;
  CutIteration iteration(region, cut, tuning);
  if (cut.terms.steps) return solve_steps(region, cut, iteration, limits);
  CutValues found{{first.begin(), first.end()}};
  found.by_member.resize(cut.members);
  for (int policies = 0;; ++policies) {
    const auto [error, rounding] = iteration.choose(found.by_member);
    found.error = error;
    found.at_start = iteration.at_start(found.by_member);
    if (std::isinf(error) || error <= rounding + share * std::abs(found.at_start) ||
        policies == kMostPolicies || limits.stopped())
      return found;
    iteration.evaluate(found.by_member, limits);
    if (policies >= kPoliciesBeforeSweeps) iteration.sweep(found.by_member);
  }
}

}  // namespace localmdp
