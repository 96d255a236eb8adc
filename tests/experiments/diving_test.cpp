#include "experiments/paper/diving.hpp"

#include "harness/instances.hpp"

namespace localmdp::test {
namespace {

TEST(Diving, BoundsThePolicyAndThenTheOptimum) {
  const auto model = paper_instance();
  Options options{.gap = {0.05}};
  std::size_t dived = 0;
  options.on_progress = [&](const Progress& progress) {
    EXPECT_TRUE(holds(progress.bounds, progress.subject == "policy" ? 1.6591408790 : kOptimalCost));
    if (progress.subject == "policy") dived = progress.states;
    EXPECT_GE(progress.states, dived);
  };
  EXPECT_EQ(dive(*model, load_policy(*model, "pack-together"), 500, options).status,
            Status::gap_reached);
  EXPECT_EQ(dived, 500U);
}

}  // namespace
}  // namespace localmdp::test
