#pragma once

#include <functional>
#include <vector>

#include "localmdp/support/random.hpp"

namespace localmdp::test {

struct Choice {
  double cost;
  std::vector<std::pair<double, int>> next;
};

/// By state, then by control.
using Choices = std::vector<std::vector<Choice>>;

/// What a family of random models is rich in.
struct Recipe {
  std::size_t most_states;
  /// But for the start, one state in so many has no controls.
  std::size_t ends_one_in;
  /// Weights that an arc may have, beside ordinary ones.
  std::vector<double> rare;
  std::function<double()> cost;
  /// If it is above 0, weights are rates of this size, and a control may have none. Else they are
  /// scaled to chances.
  double pace = 0;
  /// Whether half of the states lead only onward, which makes closed classes.
  bool falls_apart = false;
  /// Whether a control may repeat the one before.
  bool has_ties = false;
};

/// The one generator of random models. Each control has up to three arcs, which may be loops.
Choices random_choices(Random& random, const Recipe& recipe);

}  // namespace localmdp::test
