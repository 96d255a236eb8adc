#include "localmdp/proof/undiscounted/average_bounds.hpp"

#include <gtest/gtest.h>

#include "harness/growing.hpp"
#include "localmdp/mdp/sign.hpp"
#include "proof/wrong_guesses.hpp"
#include "property/cases.hpp"
#include "property/criteria_case.hpp"

namespace localmdp::test {
namespace {

TEST(PropertyOfAverageBounds, NoGuessMakesABoundFalse) {
  int passed = 0;
  for_all_criteria([&](CriteriaCase& given, const Options& /*options*/) {
    if (!given.is_average()) return;
    AverageBounds bounds(Region(given.model(), Optimal{}, {}));
    add_at_random(bounds, given.random);
    const std::vector<Exact> optimal = given.values();
    const auto truth = [&](StateId state) {
      return optimal[given.number_of(bounds.region().key(state))];
    };
    const auto true_cost = [&](StateId state) {
      return as_cost(truth(state).convert_to<double>(), given.model().problem().sense);
    };
    passed += offer_wrong_guesses(bounds, given.random, true_cost, [&] {
      for (const StateId state : bounds.region().met())
        EXPECT_TRUE(encloses(bounds.reported(bounds.at(state)), truth(state)));
    });
  });
  EXPECT_GT(passed, 0);
}

/// The start costs 9, and leads to a state that costs 2 for ever.
class ToALoop final : public TypedModel<int> {
 public:
  ToALoop()
      : TypedModel({.cost_range = {0, 9}, .start = {}, .criterion = CriterionKind::average}, 0) {}
  void list(const int& state, Controls& out) override {
    out.control("on", state == 0 ? 9 : 2).to(1, 1);
  }
};

TEST(AverageBounds, AGuessThatFailsSaysWhatItLacks) {
  ToALoop model;
  AverageBounds bounds(Region(model, Optimal{}, {}));
  for (const StateId state : {0U, 1U}) bounds.add(std::array{state}, {});
  const auto offer = [&](double gain, std::uint32_t rank_of_start) {
    GainProof guess{LargeVector<double>(2, gain),
                    LargeVector<double>(2),
                    LargeVector<std::uint32_t>(2, 2),
                    {},
                    {},
                    {}};
    guess.rank[0] = rank_of_start;
    return bounds.accept(kLower, std::move(guess), false, Threads());
  };
  EXPECT_EQ(offer(2.001, 3), Lack::margin);
  EXPECT_EQ(offer(1.999, 1), Lack::progress);
  EXPECT_EQ(bounds.at_start()[kLower], 0);
  EXPECT_EQ(offer(1.999, 3), Lack::nothing);
  EXPECT_EQ(bounds.at_start()[kLower], 1.999);
}

}  // namespace
}  // namespace localmdp::test
