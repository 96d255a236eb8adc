#include "localmdp/proof/discounted/discounted_bounds.hpp"

#include <gtest/gtest.h>

#include "harness/growing.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

TEST(PropertyOfDiscountedBounds, NoGuessMakesABoundFalse) {
  for_all([](Case& given, const Options& /*options*/) {
    const Query query = given.any_query();
    DiscountedBounds bounds(Region(given.model(), query, {}));
    add_at_random(bounds, given.random);
    const auto truth = [&](StateId state) {
      return given.values(query)[given.number_of(bounds.region().key(state))];
    };
    const double sign = given.model().problem().sense == Sense::minimize ? 1 : -1;
    std::vector<Pair> guess;
    for (const Region::Member& member : bounds.region().members()) {
      const double value = sign * truth(member.state).convert_to<double>();
      const std::array<double, 8> errors{0, 1e-15 * value, -1e-9 * value, value,
                                         1, -1e200,        HUGE_VAL,      NAN};
      guess.push_back(value + Pair{errors[given.random.below(8)], errors[given.random.below(8)]});
    }
    Crew crew(1 + given.random.below(2));
    bounds.accept(guess, Threads(crew));
    for (const Region::Member& member : bounds.region().members())
      EXPECT_TRUE(encloses(bounds.reported(bounds.at(member.state)), truth(member.state)));
  });
}

}  // namespace
}  // namespace localmdp::test
