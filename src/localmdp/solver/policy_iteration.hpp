#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/solver/limits.hpp"
#include "localmdp/solver/policy_system.hpp"
#include "localmdp/solver/region.hpp"

// For regions in which sweeps converge slowly. All that comes from here is a guess.
namespace localmdp {

/// Whether a member keeps a proven bound that is tighter than its backup, as it does in a sweep.
enum class TighterBounds : std::uint8_t { ignored, kept };

/// Policy iteration on (L) or on (U), as Newton's method: each step solves for the correction that
/// the Bellman residual calls for. It only reads the region, and continues as that grows.
class PolicyIteration {
 public:
  /// With `padded`, each row's cost is moved outward by more than its own rounding margin. The
  /// guess then needs no shift to be proven, which would be as large as the largest value calls
  /// for.
  PolicyIteration(const Region& region, int side, bool padded = false,
                  TighterBounds tighter = TighterBounds::ignored)
      : region_(region), side_(side), padded_(padded), tighter_(tighter) {}

  /// To be called after the region has grown or tightened.
  void catch_up();

  /// Until a step moves the value at i0 by no more than `tolerance`.
  void settle_root(double tolerance, const Limits& limits);
  /// Until the residual shows that no value is off by more than `tolerance`, or rounding rules.
  void settle_all(double tolerance, const Limits& limits);

  double value(StateId state) const { return values_[state]; }

  /// By state: [j = i0] + α Σ p_ij(u) π(i, u), under the policy of the last step of `settle_root`.
  /// What flows to a linked state goes on to its anchor. Needs TighterBounds::ignored.
  const LargeVector<double>& find_inflow(double shrink);
  /// The member whose value gives a frontier state its own, if one does.
  std::optional<StateId> anchor(StateId state) const;

 private:
  void choose_links();
  void apply_links();
  double across(const Region::Link& link) const;
  double padding(Region::Index row) const;
  double improve();
  void evaluate(double shrink, const Limits& limits);

  const Region& region_;
  int side_;
  bool padded_;
  TighterBounds tighter_;
  LargeVector<double> values_;          // By state.
  LargeVector<Region::Index> link_of_;  // By state: the link that is in use.
  LargeVector<Region::Index> policy_;   // By member: a row, unless it keeps its bound.
  PolicySystem system_;
  LargeVector<double> correction_;  // By member.
  LargeVector<double> occupancy_;   // By member.
  LargeVector<double> inflow_;
};

/// By member, the values of both sides.
std::vector<Pair> guesses(const Region& region, const PolicyIteration& lower,
                          const PolicyIteration& upper);

/// By member: nearly the solutions of (L) and (U).
std::vector<Pair> iterate_policies(const Region& region, double tolerance, TighterBounds tighter,
                                   const Limits& limits);

}  // namespace localmdp
