#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/reach.hpp"
#include "localmdp/guess/linear/linear_system.hpp"

namespace localmdp {

struct FlowTuning {
  /// Passes count as slow if each leaves more than this share of the flow. So do sweeps.
  double slow_rate = 0.85;
  /// A member holds back what is below this share of its part of the flow that matters.
  double held_back = 0.05;
};

/// Where a policy goes from the start: the solution π of (D), and the reduced profits. The policy
/// is one row for each member. Each member passes on what flows into it, and after a change only
/// the difference. Where the flow circles for long, a linear solve takes over.
class Flow {
 public:
  using Index = Region::Index;

  /// It may fill `system` in any call.
  Flow(const Region& region, const FlowTuning& tuning, LinearSystem& system)
      : region_(region), tuning_(tuning), system_(system) {}

  /// Passes on all but the share `error` of the flow. `scale` is the share that is of interest,
  /// such as that which leaves the region.
  void find(std::span<const Index> rows, double error, double scale, const Limits& limits);
  /// Starts anew, and makes two passes over the states that are reached.
  void find_within(const Reach& reach, std::span<const Index> rows);
  /// Starts anew, which forgets the rounding errors that the differences have left.
  void reset();

  bool was_slow() const { return was_slow_; }
  /// The discounted number of visits to a member, or of entries to a frontier state.
  double into(StateId state) const { return inflow_[state]; }
  /// As `into`, but above 0 exactly at the states that are reached.
  double into(StateId state, const Reach& reach) const;

 private:
  struct Outflow {
    double amount = 0;
    Index row = 0;
  };

  void catch_up(std::span<const Index> rows);
  void pass_on(Index member, double least);
  void send(Index row, double amount);
  void solve(std::span<const Index> rows, double shrink, const Limits& limits);

  const Region& region_;
  FlowTuning tuning_;
  LinearSystem& system_;
  bool was_slow_ = false;
  StateId root_ = Graph::kNoState;
  LargeVector<double> inflow_;    // By state.
  LargeVector<Outflow> outflow_;  // By member.
};

}  // namespace localmdp
