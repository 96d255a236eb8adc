#pragma once

#include "localmdp/dense/space.hpp"

namespace localmdp::dense {

/// The states that can be reached within the boxes of a space. It passes over moves that leave
/// them, or that are no moves: whoever proves a bound must find those.
struct Reached {
  std::vector<Members> stages;
  std::size_t rounds = 0;  ///< The most steps that it takes to reach one.
  Bits rim;                ///< Those after the last round, which are no members.
  Bits refused;  ///< Those at which the formula has no answer. They are no members either.
};

struct ReachPlan {
  std::vector<Point> starts;
  std::size_t most_rounds = SIZE_MAX;
  /// Gets the first stage's members after each round, and those of them that are new. It may take
  /// controls from those.
  std::function<void(Members&, const Bits& fresh)> on_round;
};

/// A member's lists have every control that the formula allows. A state at which that is in doubt,
/// or whose stage fails, is no member.
Reached reach_in(const Space& space, const ReachPlan& plan, const Workers& workers);

/// What each of its rounds takes, even if it finds nothing.
double work_of_round(const Space& space);

}  // namespace localmdp::dense
