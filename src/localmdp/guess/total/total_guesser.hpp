#pragma once

#include <span>
#include <vector>

#include "localmdp/guess/total/shortest_paths.hpp"
#include "localmdp/proof/undiscounted/total_bounds.hpp"

namespace localmdp {

/// Guesses one side's proof of a total. Each guess starts from the last. docs/explanations/total.md
/// has its steps.
class TotalGuesser {
 public:
  TotalGuesser(const TotalBounds& bounds, int side, const GainTuning& gains,
               const LinearTuning& linear)
      : bounds_(bounds), side_(side), tuning_(gains), system_(linear) {}

  using Care = ShortestPaths::Care;

  /// Each row is padded by this share of its terms, and by the share `slack` of its cost. The more
  /// that is, the sooner a solve may end. Throws Stopped at a limit.
  GainProof guess(double share, double slack, Care care, const Limits& limits);

  /// Of the last guess, by member.
  std::span<const Region::Index> rows() const { return rows_; }
  std::size_t policies() const { return policies_; }
  LinearSystem& system() { return system_; }

 private:
  class Attempt;

  const TotalBounds& bounds_;
  int side_;
  const GainTuning& tuning_;
  LinearSystem system_;
  std::vector<double> values_;
  std::vector<Region::Index> rows_;
  std::size_t policies_ = 0;
};

}  // namespace localmdp
