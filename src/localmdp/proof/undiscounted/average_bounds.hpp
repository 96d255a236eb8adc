#pragma once

#include "localmdp/proof/undiscounted/undiscounted_bounds.hpp"

namespace localmdp {

/// The proof of the long-run average: the limit of (1 - α) times the discounted value.
/// docs/explanations/average.md has the argument.
class AverageBounds final : public UndiscountedBounds {
 public:
  explicit AverageBounds(Region region);

  double for_ever(double cost) const override {
    return cost > 0 ? cost * (1 + 0x1p-46) + 0x1p-1070 : cost;
  }
  bool is_prefix_independent() const override { return true; }
  bool lacks_promise(StateId state, int side) const override;
  std::vector<Interval> once_values() const override;
  std::vector<Interval> fixed_values(std::size_t advised) const override;
  std::size_t proven_members() const override;
  std::optional<HubEvidence> hub_evidence(int side) const override;

  /// As Region::hear_cores. No guess can use such a promise before.
  void hear_cores() { region_.hear_cores(); }

 private:
  Lack test(int side, GainProof& guess, Threads threads) const override;
  bool needs_potential(double /*bound*/) const override { return true; }
  void take_in(const Region::Member& member) override;
  Interval as_values(Interval difference) const override;
};

}  // namespace localmdp
