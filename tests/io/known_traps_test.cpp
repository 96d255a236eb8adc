// Inputs that have tripped other MDP tools.
#include "harness/model_files.hpp"

namespace localmdp::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using KnownTraps = ModelFiles;

TEST_F(KnownTraps, IteratesThatBarelyDiffer) {
  const std::string leak = kCsvHeader + "a,x,a,0.999,0\na,x,b,0.001,0\nb,x,b,1,0.001\n";
  const double alpha = 0.9999;
  const double exact = alpha * 0.001 * (0.001 / (1 - alpha)) / (1 - alpha * 0.999);
  EXPECT_TRUE(holds(value("m.csv", leak, {.alpha = alpha}), exact));
}

TEST_F(KnownTraps, SignsAndZeros) {
  EXPECT_TRUE(holds(value("m.csv", kCsvHeader + "a,x,a,1,-1\na,y,a,1,-2\n"), -4));
  EXPECT_TRUE(
      holds(value("m.csv", "state,control,next,probability,reward\na,x,b,1,-1\nb,x,b,1,3\n"), 2));
  EXPECT_EQ(value("m.csv", kCsvHeader + "a,x,a,1,0\n").width(), 0);
  EXPECT_TRUE(value("m.csv", kCsvHeader + "a,x,b,1,-1\nb,x,b,1,1\n").contains(0));
  // Exactly 0, though not in doubles.
  EXPECT_TRUE(value("m.csv", kCsvHeader + "a,x,a,0.1,7\na,x,a,0.7,-1\na,x,a,0.2,0\n").contains(0));
}

TEST_F(KnownTraps, CostsAreMinimisedInACassandraFile) {
  EXPECT_TRUE(holds(
      value("m.mdp",
            "discount: 0.5 values: cost states: 1 actions: 2 T: * identity R: 0:0:0 1 R: 1:0:0 3"),
      2));
}

TEST_F(KnownTraps, RowsThatMissOne) {
  const auto thirds = [](const std::string& p) {
    return kCsvHeader + "a,y,a,1,9\na,x,a," + p + ",0\na,x,a," + p + ",1\na,x,a," + p + ",2\n";
  };
  EXPECT_TRUE(holds(value("m.csv", thirds("0.333335")), 2));
  EXPECT_EQ(warnings, "");
  EXPECT_TRUE(holds(value("m.csv", thirds("0.333")), 2));
  EXPECT_THAT(
      warnings,
      HasSubstr("m.csv:3: state 'a', control 'x': the probabilities sum to 0.999; rescaled"));
  EXPECT_THAT(refusal("m.csv", thirds("0.33")),
              AllOf(HasSubstr("m.csv:3"), HasSubstr("sum to 0.99, not 1")));
}

TEST_F(KnownTraps, OnlyListedControlsExist) {
  EXPECT_TRUE(holds(value("m.csv", kCsvHeader + "a,x,b,1,1\nb,y,a,1,1\n"), 2));
  EXPECT_TRUE(
      holds(value("m.mdp", "states: 2 actions: 2 T: 0:0:1 1 T: 1:1:0 1 R: 0:0:* 1 R: 1:1:* 1"), 2));
}

TEST_F(KnownTraps, AStateWithoutControlsAbsorbs) {
  EXPECT_TRUE(holds(value("m.csv", kCsvHeader + "a,x,the end,1,5\n"), 5));
  EXPECT_THAT(warnings, HasSubstr("state 'the end' has no control"));
}

TEST_F(KnownTraps, TiedControlsAreNotProvenApart) {
  const Decision decision =
      decide(*load("m.csv", kCsvHeader + "a,x,b,1,1\na,y,c,1,1\nb,x,b,1,2\nc,x,c,1,2\n"));
  EXPECT_THAT(decision.control, testing::AnyOf("x", "y"));
  EXPECT_FALSE(decision.proven);
  EXPECT_EQ(decision.status, Status::gap_reached);
}

TEST_F(KnownTraps, AlphaMustLieBetweenZeroAndOne) {
  for (const double alpha : {0.0, -0.5, 1.5}) {
    EXPECT_THAT(refusal("m.csv", kCsvHeader + "a,x,a,1,1\n", {.alpha = alpha}),
                HasSubstr("above 0 and at most 1"));
  }
  EXPECT_THAT(refusal("m.mdp", "states: 1 actions: 1\ndiscount: 1.1\nT: 0 identity"),
              HasSubstr("m.mdp:2: alpha must"));
}

TEST_F(KnownTraps, WildcardsOverManyStatesStaySparse) {
  // A dense matrix would have 2e10 entries.
  EXPECT_TRUE(holds(
      value("m.mdp",
            "states: 100000 actions: 2 T: *:*:* 0 T: 0 identity T: 1:*:7 1 R: *:*:* 2 R: *:7:* 1"),
      3));
}

TEST_F(KnownTraps, NamesAreKeptAsTyped) {
  const auto model = load("m.csv", kCsvHeader + "007,Go On,7,1,1\n007,wait,007,1,9\n7,1.0,7,1,0\n");
  EXPECT_EQ(model->state_name(model->problem().start), "007");
  EXPECT_EQ(decide(*model).control, "Go On");
}

}  // namespace
}  // namespace localmdp::test
