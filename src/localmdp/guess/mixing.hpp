#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "localmdp/options/limits.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/undiscounted/gain_proof.hpp"

namespace localmdp {

struct MixingTuning {
  /// Each policy is followed for at most this many sweeps for each control of a state.
  double sweeps_a_control = 2;
  /// Fewer will do, once the changes have narrowed at least to this share.
  double roughest_share = 0.1;
  /// It gives up once it would need more policies than this.
  double most_policies = 60;
};

/// Where bounds have to meet the gap.
enum class Where : std::uint8_t { at_start, everywhere };

struct MixingGuess {
  std::vector<Pair> values;  ///< By member.
  bool meets_target = false;
  int policies = 0;
};

/// Modified policy iteration with MacQueen's bounds, for a region without a frontier. Where the
/// chain soon forgets its start, it needs few passes at any α. It goes on until its bounds meet the
/// target, or gain too slowly.
MixingGuess guess_by_mixing(const Bounds& bounds, const Gap& target, Where where,
                            const MixingTuning& tuning, Threads threads, const Limits& limits);

struct GainsByMixing {
  std::array<GainProof, 2> sides;  ///< Each has one gain for all states.
  bool meets_target = false;
};

/// Relative value iteration with Odoni's bounds, for the average in steps. It ends as the other
/// does.
GainsByMixing guess_gain_by_mixing(const Bounds& bounds, const Gap& target,
                                   const MixingTuning& tuning, Threads threads,
                                   const Limits& limits);

}  // namespace localmdp
