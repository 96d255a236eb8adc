#include "localmdp/mdp/promises/promise.hpp"

#include <gmock/gmock.h>

#include "harness/shell.hpp"
#include "harness/small_model.hpp"
#include "localmdp/graph/region.hpp"

namespace localmdp::test {
namespace {

TEST(Promise, OneAboutTheOptimumBoundsAPolicyOnlyFromBelow) {
  SmallModel model(0.5, {{{1, {{1, 0}}}}});
  const Promise on_optimum{Promise::Kind::bounds};
  const Region optimal(model, Optimal{}, {});
  const Region policy(model, first_control(), {});
  EXPECT_TRUE(optimal.from_above().contains(on_optimum));
  EXPECT_TRUE(policy.from_below().contains(on_optimum));
  EXPECT_FALSE(policy.from_above().contains(on_optimum));
  EXPECT_FALSE(policy.from_below().contains({Promise::Kind::like}));
  EXPECT_TRUE(
      policy.from_above().contains({Promise::Kind::bounds, Promise::Subject::every_policy}));
  EXPECT_FALSE(
      Region(model, Optimal{}, localmdp::Setup::for_table()).from_above().contains(on_optimum));
}

TEST(Promise, ASetIsNoSurerThanItsWeakestRecord) {
  const Promise trusted{Promise::Kind::like};
  const Promise proven{trusted.kind, trusted.subject, Promise::Standing::proven};
  EXPECT_TRUE(Promises{proven}.contains(trusted));
  EXPECT_FALSE(Promises{proven}.contains({trusted.kind, Promise::Subject::every_policy}));
  EXPECT_THAT(Promises{proven}.trusted(), testing::IsEmpty());
  EXPECT_THAT((Promises{trusted} | Promises{proven}).trusted(), testing::ElementsAre("hints"));
}

TEST(Promise, ATablesCostRangeIsMeasuredAndNotTrusted) {
  const Scratch scratch;
  const auto table = load_model(
      scratch.write("m.csv", "state,control,next,probability,cost\n0,a,0,1,2\n"), {.alpha = 0.5});
  const Promises ranges = promises_of(*table).ranges();
  ASSERT_EQ(ranges.list().size(), 1U);
  EXPECT_EQ(ranges.list().front().standing, Promise::Standing::measured);
  EXPECT_THAT(ranges.trusted(), testing::IsEmpty());
  EXPECT_THAT(promises_of(SmallModel(0.5, {{{1, {{1, 0}}}}})).ranges().trusted(),
              testing::ElementsAre("cost_range"));
}

}  // namespace
}  // namespace localmdp::test
