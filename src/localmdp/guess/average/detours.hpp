#pragma once

#include <span>
#include <vector>

#include "localmdp/graph/algorithms/jump_model.hpp"
#include "localmdp/proof/pair.hpp"
#include "localmdp/proof/undiscounted/gain_proof.hpp"
#include "localmdp/proof/undiscounted/hub.hpp"

namespace localmdp {

/// For one side, the member to which each frontier state is sent, by its `like` hints or through
/// the hub.
class Detours {
 public:
  struct Detour {
    Region::Index member = JumpModel::kNone;  ///< None if no hint leads to one.
    double cost = 0;
    /// If it goes through the hub: what the hub's way to the member adds to the cost.
    std::optional<double> beyond_hub{};

    double whole_cost() const { return cost + beyond_hub.value_or(0); }
  };

  /// Takes the links that are tightest for these gains and biases, which are by member.
  /// Returns whether any has changed.
  bool choose(const Region& region, int side, const std::optional<Hub>& hub,
              std::span<const double> gain, std::span<const double> bias);

  Detour of(StateId state) const { return state < detours_.size() ? detours_[state] : Detour(); }
  const std::vector<GainProof::Link>& links() const { return links_; }
  /// Null unless some state goes through it.
  const Hub* hub() const { return hub_ ? &*hub_ : nullptr; }

 private:
  class Chooser;

  LargeVector<Detour> detours_;  // By state.
  std::vector<GainProof::Link> links_;
  std::optional<Hub> hub_;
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

/// Its nodes are the members, then the hub if there is one, and last one for all frontier states
/// without a detour.
JumpModel jump_model_of(const Region& region, const Truncation& truncation);

}  // namespace localmdp
