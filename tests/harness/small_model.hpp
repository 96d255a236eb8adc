#pragma once

#include <vector>

#include <boost/multiprecision/gmp.hpp>
#include <gtest/gtest.h>

#include "localmdp/localmdp.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {

using Exact = boost::multiprecision::number<boost::multiprecision::gmp_rational,
                                            boost::multiprecision::et_off>;

struct Choice {
  double cost;
  std::vector<std::pair<double, int>> next;
};

/// By state, then by control.
using Choices = std::vector<std::vector<Choice>>;

/// A model written out in a test. It starts at state 0, and its controls are named "0", "1", ...
class SmallModel final : public TypedModel<int> {
 public:
  SmallModel(double alpha, Choices listed, Sense sense = Sense::minimize);

  void list(const int& state, Controls& out) override;
  std::optional<Interval> outside_bounds(const int& state) override;

  /// The values that a query asks for, by policy iteration in rational numbers.
  std::vector<Exact> solve_exactly(const Query& query = Optimal{}) const;

  const Choices choices;
  std::vector<Interval> hints;  ///< By state, if not empty.
  std::size_t expansions = 0;
};

/// Up to 8 states, with self-loops, ties, zero and negative costs, tiny probabilities, states
/// without controls, and α from 0.01 to 0.999.
SmallModel random_model(Random& random);

Policy first_control();

testing::AssertionResult encloses(Interval bounds, const Exact& value);

}  // namespace localmdp::test
