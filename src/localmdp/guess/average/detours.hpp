#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/proof/pair.hpp"
#include "localmdp/proof/undiscounted/gain_proof.hpp"

namespace localmdp {

/// For one side, the member to which each frontier state is sent by its `like` hints.
class Detours {
 public:
  struct Detour {
    Region::Index member = JumpModel::kNone;  ///< None if no hint leads to one.
    double cost = 0;
  };

  /// Takes the links that are tightest for these gains and biases, which are by member.
  /// Returns whether any has changed.
  bool choose(const Region& region, int side, std::span<const double> gain,
              std::span<const double> bias);

  Detour of(StateId state) const { return state < detours_.size() ? detours_[state] : Detour(); }
  const std::vector<GainProof::Link>& links() const { return links_; }

 private:
  class Chooser;

  LargeVector<Detour> detours_;  // By state.
  std::vector<GainProof::Link> links_;
};

/// How a region becomes a JumpModel.
struct Truncation {
  std::size_t members;  ///< The first so many are kept.
  double sign = 1;      ///< Of the costs, so that the model is always minimised.
  /// Each cost is moved this way by its error.
  double outward = 0;
  /// Without any, an arc that would leave the region leads to its first member. If it stayed where
  /// it is, a policy could get stuck at the edge.
  const Detours* detours = nullptr;
  /// Unless it is empty, the one row of each member that is kept.
  std::span<const Region::Index> only{};
};

/// Its nodes are the members, and one more for all frontier states without a detour.
JumpModel jump_model_of(const Region& region, const Truncation& truncation);

}  // namespace localmdp
