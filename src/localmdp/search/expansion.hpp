#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/search/nearest.hpp"
#include "localmdp/search/prices.hpp"

namespace localmdp {

struct ExpansionTuning {
  /// A round aims at this share of the target.
  double aimed_gap = 0.9;
  /// It adds at least this share of the number of members that the critical controls reach.
  double least_share = 0.05;
  /// A cheap round adds at most this share of them, and a dear one the next share of all members.
  double cheap_share = 0.3;
  double dear_share = 0.7;
  /// In a cheap round, a new state hands on this share of its score.
  double look_ahead = 0.4;
  /// Far from the target, it adds at least one state for so many backups that the solve has cost.
  double work_a_state = 100;
  /// A frontier counts as shrinking if it has over this many new members, and a tenth of all.
  std::size_t telling_states = 50;
  /// The region then grows by its frontier, and by this many times its size.
  double leap = 3;
  /// Once the scores have been evaded, this share of the distrust is kept from round to round.
  double lasting_evasion = 0.94;
};

/// The paper's rule: the greatest score. Those within a relative 1e-6 are tied, and the state that
/// was seen first wins.
StateId best_candidate(Prices& prices);

/// The rule for a batch. It adds as many states as the trend of the gap calls for, and so goes far
/// beyond the priced frontier. Each new state hands its score on to its successors, and the best so
/// far are always next. Where scores are evaded, the nearest states take a share of the round.
/// Where they run out, or cannot help, the oldest states are next.
class Expansion {
 public:
  Expansion(const Region& region, const ExpansionTuning& tuning)
      : region_(region), tuning_(tuning) {}

  /// Starts a round that should take the gap to `allowed`.
  void begin(const Prices& prices, double gap, double allowed);
  /// The next states to add, after those of the last call have been; none at the end.
  std::span<const StateId> next_wave();

  std::size_t quota() const { return most_; }
  /// Whether this round takes nearly every state to matter.
  bool leaps() const { return leaps_; }

 private:
  double states_needed(double gap, double allowed);
  bool frontier_shrinks();
  void note_evasion(const Prices& prices);
  std::size_t level_of(double score) const;
  void offer(StateId state, double score);
  void pass_on(const std::optional<Bellman>& bellman, StateId added);
  void take_best();
  void take_oldest();

  const Region& region_;
  const ExpansionTuning& tuning_;
  double last_size_ = 0;
  double last_gap_ = 0;
  std::size_t judged_size_ = 0;
  std::size_t judged_frontier_ = 0;
  std::size_t priced_states_ = 0;  // Those that the last round began with.
  double evasion_ = 0;

  // Of the round.
  std::size_t least_ = 0;
  std::size_t most_ = 0;
  std::size_t by_scores_ = 0;  // Of the most.
  std::size_t added_ = 0;
  bool leaps_ = false;
  bool is_dear_ = false;
  bool recurs_ = false;
  Nearest nearest_{region_};
  std::function<Bellman()> backups_;
  double top_score_ = 0;
  LargeVector<double> scores_;                // By state; negative once it is in a wave.
  std::vector<StateId> offered_;              // Those with a score.
  std::vector<std::vector<StateId>> levels_;  // States by their score's leading bits, best first.
  std::size_t best_level_ = 0;
  StateId oldest_ = 0;
  int scans_ = 0;
  std::vector<StateId> wave_;
};

}  // namespace localmdp
