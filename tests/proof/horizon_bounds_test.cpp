#include "localmdp/proof/horizon/horizon_bounds.hpp"

#include <gtest/gtest.h>

#include "harness/growing.hpp"
#include "property/sums_case.hpp"

namespace localmdp::test {
namespace {

TEST(PropertyOfHorizonBounds, EachStepHoldsOnAnyRegion) {
  std::size_t checked = 0;
  for_all_sums([&](SumsCase& given, Random& random, const Options& /*options*/) {
    if (given.problem().horizon == 0) return;
    HorizonBounds bounds(Region(given, Optimal{}, {}));
    add_at_random(bounds, random);
    LargeVector<Backward::Note> notes;
    bounds.back_up([](std::size_t /*bytes*/) {}, Threads(), notes);
    EXPECT_TRUE(holds(bounds.reported(bounds.at_start()), given.value()));

    const auto optimal = given.values();
    bounds.for_each_step([&](std::size_t step, std::span<const Bounds::StepRow> rows) {
      for (const Bounds::StepRow& row : rows) {
        const auto state =
            static_cast<std::size_t>(SumsCase::state_of(bounds.region().key(row.state)));
        EXPECT_TRUE(holds(bounds.reported(row.bounds), optimal[step][state]));
      }
      checked += rows.size();
      return true;
    });
  });
  EXPECT_GT(checked, 0U);
}

}  // namespace
}  // namespace localmdp::test
