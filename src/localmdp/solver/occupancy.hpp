#pragma once

#include <span>
#include <vector>

#include "localmdp/solver/region.hpp"

namespace localmdp {

/// The solution of (D): the discounted occupancy of the critical controls, starting from i0.
/// Each member passes on what flows into it. After a change only the difference is passed on.
class Occupancy {
 public:
  explicit Occupancy(const Region& region) : region_(region) {}

  /// Forgets the rounding errors that the differences have left.
  void reset();

  /// Passes flow on until no member holds back more than `threshold`, or `most_passes` are made.
  /// Returns whether the former happened.
  bool update(double threshold, int most_passes);

  /// Restarts from a solution of the linear system, for regions in which flow circulates for long.
  void solve_directly();

  std::span<const double> inflow() const { return inflow_; }
  std::vector<double> duals() const;

 private:
  struct Outflow {
    double amount = 0;
    Region::Index row = 0;
  };

  void catch_up();
  void send(Region::Index row, double amount);

  const Region& region_;
  StateId root_ = 0;
  LargeVector<double> inflow_;    // By state.
  LargeVector<Outflow> outflow_;  // By member.
};

}  // namespace localmdp
