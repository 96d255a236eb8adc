#pragma once

#include <functional>

#include "localmdp/mdp/promises/marginals.hpp"
#include "localmdp/support/large_vector.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Turns a model's marginals into `like` hints. They hold for any two states, so it takes the pairs
/// that are likely to say most.
class MarginalHints {
 public:
  /// Gets bounds on J*(state) - J*(anchor), in the model's own sign, and rounded outward.
  using Add = std::function<void(StateId state, StateId anchor, Interval difference)>;

  /// Notes where a state lies.
  void place(const Model& model, StateId state, StateView key);
  /// Relates a placed state to those next to it, both ways, and to `parent` and the first of all.
  void relate(const Model& model, StateId state, StateId parent, const Add& add) const;

  std::size_t bytes() const { return points_.bytes() + 2 * place_of_.size() * sizeof(StateId); }

 private:
  static constexpr StateId kNowhere = ~StateId{0};

  Point point_at(StateId state) const;

  StateTable points_;
  LargeVector<StateId> state_at_;  // By point.
  LargeVector<StateId> place_of_;  // By state.
};

}  // namespace localmdp
