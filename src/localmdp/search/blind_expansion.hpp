#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <vector>

#include "localmdp/proof/bounds.hpp"

namespace localmdp {

struct BlindTuning {
  /// From this many members on, a run asks whether a side that is open can be helped.
  std::size_t stalled_states = 1000;
  /// Below this many members, a region is solved each time that it has grown by the first factor,
  /// and a gap that does not fall is no worry. Above, it grows by the second.
  std::size_t patient_states = 16'000;
  std::size_t small_leap = 4;
  std::size_t large_leap = 64;
  /// From this many members on, a frontier that does not shrink shows no sign of an end.
  std::size_t endless_states = 220'000;
  /// A frontier that far outnumbers the region, as many a finite one does at first, needs this
  /// many.
  std::size_t endless_tree_states = 1'000'000;
};

/// The rule for adding states where a side closes only with the states: the oldest first, in leaps.
/// It also watches whether they seem to end.
class BlindExpansion {
 public:
  enum class Takes : std::uint8_t { all, those_without_lower_promise };

  BlindExpansion(const Bounds& bounds, const BlindTuning& tuning, bool solves_in_part)
      : bounds_(bounds),
        region_(bounds.region()),
        tuning_(tuning),
        solves_in_part_(solves_in_part) {}

  /// Takes the bounds at the start, after each solve.
  void note(Pair bounds);
  /// Whether the gap has stopped falling in a large region.
  bool has_stalled() const { return has_outgrown(size_at_best_gap_); }
  /// Whether neither bound moves any more.
  bool is_frozen() const { return has_outgrown(size_at_last_move_); }

  /// Whether neither bound has moved while the region doubled to so many members.
  bool has_settled(std::size_t members) const { return 2 * size_at_last_move_ <= members; }

  /// Whether a leap that is only favoured may be made. It would not pay in a small region, nor be
  /// affordable in a large one, nor reach far in one that branches like a tree.
  bool may_try_leap() const {
    return region_.size() * tuning_.small_leap >= tuning_.patient_states &&
           region_.size() < tuning_.small_leap * tuning_.patient_states &&
           region_.frontier_size() < 2 * region_.size();
  }

  /// Starts a leap. With a `quota`, it adds no more than so many states.
  void begin(Takes takes, std::size_t quota = SIZE_MAX);
  /// The next states to add, after those of the last call have been; none at the end.
  std::span<const StateId> next_wave();
  bool shows_no_end() const;
  /// Whether the oldest members can be solved by themselves, once the run gives up.
  bool can_solve_later() const {
    return solves_in_part_ && !region_.has_links() && !region_.cores().has_any();
  }

 private:
  struct Census {
    double members;
    double frontier;
  };

  bool shrinks() const;
  bool has_outgrown(std::size_t size) const {
    return region_.size() >= std::max(tuning_.patient_states, 4 * size);
  }

  const Bounds& bounds_;
  const Region& region_;
  const BlindTuning& tuning_;
  bool solves_in_part_;
  double best_gap_ = kInfinity;
  std::size_t size_at_best_gap_ = 0;
  Pair last_moved_ = kUnbounded;
  std::size_t size_at_last_move_ = 0;
  std::deque<Census> censuses_;  // The last ones, over one doubling of the region.

  // Of the leap.
  Takes takes_ = Takes::all;
  bool is_hopeless_ =
      false;              // The lower bound says nothing, so a solve is not likely to end the run.
  std::size_t next_ = 0;  // Among the states that were met.
  std::size_t aim_ = 0;
  std::size_t quota_ = 0;
  std::vector<StateId> wave_;
};

}  // namespace localmdp
