#include "harness/model_files.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;
using Formats = ModelFiles;

TEST_F(Formats, DrnChoosesAmongRewardModelsAndKeepsEqualLabelsApart) {
  const std::string file =
      "@type: MDP\n@reward_models\ntime fuel\n@nr_states\n2\n@model\nstate 0 [9, 9] \"not init\"\n "
      "action a\n 0 : 1\n"
      "state 1 [1, 2] init\n action a [1, 1/2]\n 1 : 1\n action a [0, 5]\n 1 : 1\n";
  EXPECT_TRUE(holds(value("m.drn", file, {.reward_model = "time"}), 2));
  EXPECT_TRUE(holds(value("m.drn", file, {.reward_model = "fuel"}), 5));
  EXPECT_THAT(refusal("m.drn", file), HasSubstr("--reward-model; expected 'time', 'fuel'"));
  EXPECT_THAT(error_of([&] {
                load_model(scratch.path() / "m.drn", {.alpha = 0.5, .reward_model = "time"});
              }),
              HasSubstr("--minimize or --maximize"));
}

TEST_F(Formats, DrnFaultsNameTheirLine) {
  const std::string head = "@type: DTMC\n@nr_states\n2\n@model\nstate 0\naction 0\n";
  EXPECT_THAT(refusal("m.drn", head + "1 : 1\n"),
              HasSubstr("@nr_states is 2, but the file lists 1"));
  EXPECT_THAT(refusal("m.drn", head + "2 : 1\n"),
              HasSubstr("m.drn:7: state: expected a whole number up to 1"));
  EXPECT_THAT(
      refusal("m.drn", "@type: MDP\n@nr_states\n1\n@model\nstate 0 [inf]\naction 0 [-inf]\n"),
      HasSubstr("m.drn:6: the rewards of the state and the action are infinite"));
  EXPECT_THAT(refusal("m.drn", "@type: POMDP\n"),
              HasSubstr("m.drn:1: the type must be MDP, DTMC or CTMC"));
  EXPECT_THAT(refusal("m.drn", "@parameters\np q\n"), HasSubstr("m.drn:2: models with parameters"));
}

TEST_F(Formats, DrnLabelsAreCaseSensitive) {
  const auto file = [](const std::string& first, const std::string& second) {
    return "@nr_states\n2\n@model\nstate 0 [2] " + first + "\n0 : 1\nstate 1 [7] " + second +
           "\n1 : 1\n";
  };
  EXPECT_TRUE(holds(value("m.drn", file("INIT", "init")), 14));
  EXPECT_TRUE(holds(value("m.drn", file("other", "Init")), 14));
}

TEST_F(Formats, DrnRewardModelsMayHaveNoName) {
  const auto file = [](const std::string& names) {
    return "@reward_models\n" + names + "\n@nr_states\n1\n@model\nstate 0 [3, 4]\n0 : 1\n";
  };
  EXPECT_TRUE(holds(value("m.drn", file(" fuel "), {.reward_model = "fuel"}), 8));
  EXPECT_TRUE(holds(value("m.drn", file("fuel  "), {.reward_model = ""}), 8));
  EXPECT_TRUE(holds(value("m.drn", file("  fuel   time  "), {.reward_model = "fuel"}), 6));
  // PRISM puts a space between the names, and none after the last.
  EXPECT_TRUE(holds(value("m.drn", file("fuel "), {.reward_model = "fuel"}), 6));
  EXPECT_TRUE(holds(value("m.drn", file("fuel "), {.reward_model = ""}), 8));
  EXPECT_TRUE(holds(value("m.drn", file(" fuel"), {.reward_model = "fuel"}), 8));
  EXPECT_TRUE(holds(value("m.drn", file(""), {.reward_model = "rew1"}), 8));
}

TEST_F(Formats, DrnPlaceholdersStandForNumbers) {
  const std::string head =
      "@placeholders\n$0 : 1/2\n$1 : 6\n@nr_states\n2\n@model\nstate 1\nstate 0 [$1] init\n";
  EXPECT_TRUE(holds(value("m.drn", head + "0 : $0\n1 : $0\n"), 8));
  EXPECT_THAT(refusal("m.drn", head + "0 : $2\n"),
              HasSubstr("m.drn:9: there is no placeholder '$2'"));
}

TEST_F(Formats, DrnRefusesWhatWouldBeAnotherModel) {
  const auto refused = [&](const std::string& body) {
    return refusal("m.drn", "@type: DTMC\n@nr_states\n1\n@model\n" + body);
  };
  EXPECT_THAT(refusal("m.drn", "@value_type: rational-interval\n"), HasSubstr("intervals"));
  EXPECT_THAT(refused("state 0\n0 : [0.9, 1]\n"), HasSubstr("m.drn:6: models with intervals"));
  EXPECT_THAT(refused("state 0 !3 init\n0 : 1\n"), HasSubstr("exit rate"));
  EXPECT_THAT(refused("state 0 {1} init\n0 : 1\n"), HasSubstr("POMDP"));
  EXPECT_THAT(refused("state 0 [4]\n"),
              HasSubstr("m.drn:5: the state has a reward but no transition"));
  EXPECT_THAT(refused("state 0\naction a\n0 : 1\naction b\n"), HasSubstr("the type is DTMC"));
  EXPECT_THAT(refusal("m.drn", "@reward_models\na\n@reward_models\n"), HasSubstr("is repeated"));
}

TEST_F(Formats, DrnRewardsMayCancelHoweverSmallTheyAre) {
  const auto model =
      load("m.drn",
           "@nr_states\n1\n@model\nstate 0 [-3e-200]\naction a [3.0000000000001e-200]\n0 : 1\n");
  const Interval bounds = bound(*model).bounds;
  EXPECT_TRUE(bounds.contains(2e-213) && bounds.lower > 0) << to_string(bounds);
}

}  // namespace
}  // namespace localmdp::test
