#include "experiments/paper/theorem1.hpp"

#include "experiments/paper/neighborhood.hpp"
#include "harness/instances.hpp"
#include "harness/small_model.hpp"

namespace localmdp::test {
namespace {

TEST(Theorem1, GivesTheLeastDepthForAnEpsilon) {
  const Shape halving{.alpha = 0.5, .controls = 2, .successors = 2};
  EXPECT_EQ(guarantee(halving, 3), 0.125);
  EXPECT_EQ(depth_for(halving, 0.125), 3U);
  EXPECT_EQ(depth_for(halving, 0.124), 4U);
  EXPECT_EQ(depth_for(halving, 100), 0U);
  EXPECT_EQ(size_bound(halving, 3), 1 + 4 + 16 + 64);
  EXPECT_EQ(size_bound({.alpha = 0.5}, 3), 4);
}

TEST(Theorem1, HoldsOnRandomModels) {
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    Random random(seed);
    SmallModel model = random_model(random);
    const Exact value = model.solve_exactly()[0];
    Neighborhood neighborhood(model);
    neighborhood.extend_to(4);
    for (std::size_t depth = 0; depth < 4; ++depth) {
      const Interval bounds = bounds_on(model, neighborhood.states(depth));
      EXPECT_TRUE(encloses(bounds, value));
      EXPECT_LE(bounds.width(), guarantee(neighborhood.shape(), depth) * (1 + 1e-9) +
                                    1e-9 * std::abs(bounds.upper) + 1e-100)
          << seed;
      EXPECT_LE(static_cast<double>(neighborhood.size(depth)),
                size_bound(neighborhood.shape(), depth));
    }
  }
}

TEST(Theorem1, IsTightOnTheTree) {
  const auto tree = instance("tree", {"alpha=0.7", "successors=3"});
  Neighborhood neighborhood(*tree);
  neighborhood.extend_to(3);
  std::vector<StateKey> states = neighborhood.states(3);
  const double epsilon = guarantee(neighborhood.shape(), 3);
  EXPECT_EQ(static_cast<double>(states.size()), size_bound(neighborhood.shape(), 3));
  EXPECT_NEAR(1 / 0.3 - bounds_on(*tree, states).lower, epsilon, 1e-12);
  states.pop_back();
  EXPECT_GT(1 / 0.3 - bounds_on(*tree, states).lower, epsilon + 1e-3);
}

TEST(Theorem1, NeedsFarLessThanSparseSampling) {
  const Shape shape{.alpha = 0.7, .controls = 4, .successors = 4};
  EXPECT_EQ(depth_for(shape, 0.1), 9U);
  EXPECT_EQ(sparse_sampling(shape, 0.1).depth, 21U);
  EXPECT_NEAR(sparse_sampling(shape, 0.1).samples, 1.77e9, 0.005e9);
}

TEST(Neighborhood, GivesTheKnownBoundsOnThePapersInstance) {
  const auto model = paper_instance();
  Neighborhood neighborhood(*model);
  ASSERT_TRUE(neighborhood.extend_to(6));
  const std::array<Interval, 3> known{
      {{1.12250000, 2.24907115}, {1.38559875, 1.73848232}, {1.47346780, 1.60617681}}};
  for (std::size_t k = 0; k < known.size(); ++k) {
    const Interval bounds = bounds_on(*model, neighborhood.states(2 * k + 2));
    EXPECT_NEAR(bounds.lower, known[k].lower, 1e-8);
    EXPECT_NEAR(bounds.upper, known[k].upper, 1e-8);
  }
}

TEST(Neighborhood, KeepsOnlyWholeLayersAtItsLimit) {
  const auto model = paper_instance();
  Neighborhood neighborhood(*model);
  EXPECT_FALSE(neighborhood.extend_to(10, {.max_states = 500}));
  EXPECT_EQ(neighborhood.depth(), 2U);
  EXPECT_EQ(neighborhood.size(2), 147U);
}

}  // namespace
}  // namespace localmdp::test
