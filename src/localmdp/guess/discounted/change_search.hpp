#pragma once

#include <vector>

#include "localmdp/guess/discounted/policy_iteration.hpp"
#include "localmdp/guess/linear/flow.hpp"
#include "localmdp/guess/linear/linear_system.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/proof/bounds.hpp"

// Guesses at the changes that gain most. Nothing here is trusted.
namespace localmdp {

struct ChangeTuning {
  /// `improve` refines J* beyond the gap while it has fewer states than this.
  std::size_t cheap_states = 300;
  /// Below that number, it also takes in up to this many layers of the frontier.
  int cheap_layers = 20;
  /// It leaves out the least changes, as long as they sum to this share of the width of J*.
  double negligible_gain = 0.1;
  /// A greedy round works out so many exact gains: this, over the square of the number of states.
  std::size_t exact_gain_work = 30'000'000;
};

/// A gain below this share of the value is none.
inline constexpr double kLeastGain = 1e-10;

struct ChangeSearch {
  const Bounds& old;  ///< Of the old policy, on every state that may be changed.
  const ChangeTuning& tuning;
  const PolicyTuning& policies;
  const FlowTuning& flow;
  const Limits& limits;
  LinearSystem& system;  ///< To work in.
};

struct Proposal {
  struct Switch {
    Region::Index member;
    double gain;  ///< Its visits, times what going back to the old control once would lose.
  };

  std::vector<Region::Index> rows;  ///< By member: what the changed policy takes.
  std::vector<Switch> changes;      ///< The greatest gain first.
};

/// The controls that support the upper bounds of `guide`, which bounds J* without merges.
Proposal follow_guide(const ChangeSearch& search, const Bounds& guide);

/// At most `count` changes: those of greedy rounds of the best single change, or else the first of
/// `unlimited` if they do better.
Proposal choose_few(const ChangeSearch& search, const Proposal& unlimited, std::size_t count);

/// Weighs the changes by the changed policy's own values, where those are certain. It is dear.
Proposal without_idle_changes(const ChangeSearch& search, Proposal proposal);

}  // namespace localmdp
