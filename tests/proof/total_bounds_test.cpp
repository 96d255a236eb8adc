#include "localmdp/proof/undiscounted/total_bounds.hpp"

#include <gtest/gtest.h>

#include "harness/growing.hpp"
#include "localmdp/mdp/sign.hpp"
#include "proof/wrong_guesses.hpp"
#include "property/sums_case.hpp"

namespace localmdp::test {
namespace {

TEST(PropertyOfTotalBounds, NoGuessMakesABoundFalse) {
  int passed = 0;
  for_all_sums([&](SumsCase& given, Random& random, const Options& /*options*/) {
    if (given.problem().horizon > 0) return;
    TotalBounds bounds(Region(given, Optimal{}, {}));
    add_at_random(bounds, random);
    const std::vector<Exact> optimal = given.values().front();
    const auto truth = [&](StateId state) {
      return optimal[static_cast<std::size_t>(SumsCase::state_of(bounds.region().key(state)))];
    };
    const auto true_cost = [&](StateId state) {
      const Exact value = truth(state);
      return as_cost(is_infinite(value) ? value.sign() * 1e6 : value.convert_to<double>(),
                     given.problem().sense);
    };
    passed += offer_wrong_guesses(bounds, random, true_cost, [&] {
      for (const StateId state : bounds.region().met())
        EXPECT_TRUE(holds(bounds.reported(bounds.at(state)), truth(state)));
    });
  });
  EXPECT_GT(passed, 0);
}

}  // namespace
}  // namespace localmdp::test
