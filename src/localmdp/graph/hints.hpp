#pragma once

#include <cstdint>

#include "localmdp/mdp/promises/promise.hpp"
#include "localmdp/support/interval.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// What a model has said about J* at the states of a graph, as costs.
class Hints {
 public:
  /// Bounds on J*(state) - J*(anchor).
  struct Like {
    Interval difference;
    StateId anchor;
    std::uint32_t next : 31;  ///< The state's next one.
    std::uint32_t by_marginals : 1;

    Promise promise() const {
      return {by_marginals != 0 ? Promise::Kind::marginals : Promise::Kind::like};
    }
  };

  bool has_bounds() const { return !bounds_.empty(); }
  bool has_likes() const { return !likes_.empty(); }
  /// The kinds of promise that its `like` hints come from.
  Promises kinds_of_likes() const { return kinds_of_likes_; }
  bool has_merges() const { return !same_as_.empty(); }
  bool has_any() const { return has_bounds() || has_likes() || has_merges(); }
  std::size_t bytes() const;

  Interval bounds(StateId state) const;
  /// A state of the same J*. It may be the state itself.
  StateId same_as(StateId state) const { return state < same_as_.size() ? same_as_[state] : state; }

  template <class Visit>
  void for_each_like(StateId state, Visit visit) const {
    if (state >= first_like_.size()) return;
    for (std::uint32_t k = first_like_[state]; k != kNoLike; k = likes_[k].next) visit(likes_[k]);
  }

  /// Visits its `like` hints, and its merge as a `like` hint without a difference.
  template <class Visit>
  void for_each_relation(StateId state, Visit visit) const {
    for_each_like(state, visit);
    if (same_as(state) != state) visit(Like{{0, 0}, same_as(state), kNoLike, false});
  }

  void add_bounds(StateId state, Interval bounds);
  void add_merge(StateId state, StateId same);
  enum class Source : std::uint8_t {
    state,
    arc,  ///< It may repeat, so a hint on a pair that has one already only narrows that.
    marginals,
  };
  void add_like(StateId state, StateId anchor, Interval difference, Source source);

 private:
  static constexpr std::uint32_t kNoLike = UINT32_MAX / 2;

  // Those by state end at the last one that has such a hint.
  LargeVector<Interval> bounds_;
  LargeVector<StateId> same_as_;
  LargeVector<std::uint32_t> first_like_;
  LargeVector<Like> likes_;
  Promises kinds_of_likes_;
  StateTable pairs_;
  LargeVector<std::uint32_t> like_of_pair_;
};

}  // namespace localmdp
