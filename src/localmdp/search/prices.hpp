#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "localmdp/proof/discounted/bellman.hpp"

namespace localmdp {

/// A frontier state that the critical controls reach.
struct Candidate {
  /// Its reduced profit times its gap: its part of the gap at i0. Without hints, all frontier
  /// states have the same gap, and this orders them as the paper does.
  double score;
  StateId state;
};

struct Prices {
  std::vector<Candidate> candidates;
  double total_score = 0;   ///< At least the gap at i0, if (L) and (U) are solved.
  double total_profit = 0;  ///< The discounted chance of leaving the region.
  std::size_t visited = 0;  ///< The members that the critical controls reach.
  bool is_dear = false;     ///< Whether a round costs so much that it should add many states.
  std::size_t work = 0;     ///< What the solve has cost, in backups of one member.
  /// Whether the lower bound says nothing while any frontier state lacks a promise for it.
  bool needs_every_state = false;
  /// Whether most of the flow leaves the region, and a solve costs less for each state than
  /// exploring it. Many rounds of choosing then cost more than one leap.
  bool favours_leap = false;
  /// Whether a state may matter although it is reached too late for the prices to show that.
  bool may_miss_states = false;
  /// Whether the lower bound rests on links alone, so that one new state without any would undo it.
  bool keeps_links = false;
  /// Whether flow that goes back to the members comes again, as it neither fades nor is steered.
  bool recurs = false;
  /// Whether the critical controls may seek the frontier, and find another way out for each that
  /// is explored.
  bool may_evade = false;
  /// If it is set, backups can tell the likely control of a new member before the next solve.
  std::function<Bellman()> backups;

  void add(StateId state, double profit, double gap) {
    const double score = profit * gap;
    if (!(score > 0)) return;
    candidates.push_back({score, state});
    total_score += score;
    total_profit += profit;
  }
};

}  // namespace localmdp
