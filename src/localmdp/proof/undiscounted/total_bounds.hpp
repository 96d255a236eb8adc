#pragma once

#include "localmdp/proof/undiscounted/undiscounted_bounds.hpp"

namespace localmdp {

/// The proof of the total: the expected sum of all costs. docs/explanations/total.md has the
/// argument.
class TotalBounds final : public UndiscountedBounds {
 public:
  explicit TotalBounds(Region region);

  Pair promised(StateId state) const override { return promised_[state]; }
  // Only a cost that misses 0 by rounding is moved, and it then counts as 0.
  double for_ever(double /*cost*/) const override { return 0; }
  double at_every_step(double loss) const override { return loss > 0 ? kInfinity : loss; }
  bool is_proven_best(const Region::Member& member, Index row) const override;
  std::vector<Interval> once_values() const override;
  std::vector<Interval> fixed_values(std::size_t advised) const override;
  void catch_up() override;

 private:
  Lack test(int side, GainProof& guess, Threads threads) const override;
  bool needs_potential(double bound) const override { return std::isinf(bound); }
  Pair assume(StateId state, Pair promise) override;
  // A member needs a new proof, which also gives it a control.
  Pair legacy(StateId state, bool as_member) const override {
    return as_member ? promised_[state] : values_[state];
  }
  void complete(int side, GainProof& guess) const;
  Pair of_row(Index row) const;

  LargeVector<Pair> promised_;  // By state.
};

}  // namespace localmdp
