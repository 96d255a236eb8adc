#pragma once

#include <map>
#include <vector>

#include <gtest/gtest.h>

#include "harness/exact_model.hpp"
#include "harness/random_choices.hpp"
#include "localmdp/localmdp.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {

/// A model written out in a test. It starts at state 0, and its controls are named "0", "1", ...
class SmallModel final : public TypedModel<int> {
 public:
  SmallModel(double alpha, Choices listed, Sense sense = Sense::minimize);
  /// A copy with a promise of growth in place of one end of the cost range, or of both.
  SmallModel(const SmallModel& bounded, Interval range, CostGrowth growth);

  void list(const int& state, Controls& out) override;
  std::optional<Interval> outside_bounds(const int& state) override;
  std::optional<int> representative(const int& state) override;
  std::vector<std::pair<int, Interval>> like_states(const int& state) override;

  /// With each double as the number that it is.
  ExactModel exact() const;
  /// The values that a query asks for, by policy iteration in rational numbers.
  std::vector<Exact> solve_exactly(const Query& query = Optimal{}) const;

  const Choices choices;
  std::vector<Interval> hints;  ///< By state, if not empty.
  std::map<int, int> merges;
  std::map<int, std::vector<std::pair<int, Interval>>> likes;
};

/// Up to 8 states, with self-loops, ties, zero and negative costs, tiny probabilities, states
/// without controls, and α from 0.01 to 0.999.
SmallModel random_model(Random& random);

/// Such shapes at the ends of the range: costs of either sign from 1e-300 to 1e100,
/// probabilities down to subnormals, and α from 1e-9 to 1 - 1e-9.
SmallModel extreme_model(Random& random);

Policy first_control();

testing::AssertionResult encloses(Interval bounds, const Exact& value);

}  // namespace localmdp::test
