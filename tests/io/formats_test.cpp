#include "harness/model_files.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;
using Formats = ModelFiles;

TEST_F(Formats, TheThreeExamplesAreOneModel) {
  // Servicing is best: J(good) = 0.9·(0.8·J(good) + 0.2·(3 + 0.9·J(good))).
  for (const std::string name : {"machine.csv", "machine.mdp", "machine.drn"}) {
    EXPECT_TRUE(holds(value(name, file_content(source_path("examples/" + name)), {.alpha = 0.9}),
                      270.0 / 59))
        << name;
  }
  EXPECT_EQ(warnings, "");
}

TEST_F(Formats, CsvTakesOtherColumnNamesAndAddsRepeatedRows) {
  const std::string rows =
      "reward,prob,idstateto,idaction,idstatefrom\n4,0.25,1,0,1\n0,0.75,1,0,1\n2,1,2,0,2\n";
  EXPECT_TRUE(holds(value("m.csv", rows), 2));
  EXPECT_TRUE(holds(value("m.csv", rows, {.start = "2"}), 4));
  EXPECT_THAT(refusal("m.csv", rows, {.sense = Sense::minimize}),
              HasSubstr("rewards, which cannot be minimised"));
}

TEST_F(Formats, CsvFaultsNameTheirLine) {
  const auto refused = [&](const std::string& rows) { return refusal("m.csv", kCsvHeader + rows); };
  EXPECT_THAT(refused("\na,x,a,one,1\n"),
              HasSubstr("m.csv:3: probability: 'one' is not a finite number"));
  EXPECT_THAT(refused("a,x,a,1,nan\n"), HasSubstr("m.csv:2: cost: 'nan'"));
  EXPECT_THAT(refused("a,x,a,1,0,5\n"), HasSubstr("m.csv:2: 6 cells under 5 titles"));
  EXPECT_THAT(refused("a,,a,1,0\n"), HasSubstr("m.csv:2: control: the cell is empty"));
  EXPECT_THAT(refused("a,x,a,-1,0\n"), HasSubstr("m.csv:2: the probability -1 is negative"));
  EXPECT_THAT(refused("\"a,x,a,1,0\n"), HasSubstr("m.csv:2: a quoted cell is not closed"));
  EXPECT_THAT(refused(""), HasSubstr("no transitions"));
  EXPECT_THAT(refusal("m.csv", "state,control,next,probabilty,cost\n"),
              HasSubstr("did you mean 'probability'"));
  EXPECT_THAT(refusal("m.csv", "state,control,next,prob,cost,reward\n"),
              HasSubstr("'cost' and 'reward' are both there"));
}

TEST_F(Formats, InACassandraFileTheLastStatementWins) {
  const auto with = [&](const std::string& statements) {
    return value("m.mdp",
                 "values: rewards states: a b actions: x start: a T: x identity R: *:*:b : * 1 " +
                     statements);
  };
  EXPECT_TRUE(holds(with(""), 0));
  EXPECT_TRUE(holds(with("T: x uniform"), 1));
  EXPECT_TRUE(holds(with("T:x:a:b 1 T:0:0:0 0"), 2));
  EXPECT_TRUE(holds(with("T: x : a 0 1 T: * : b reset"), 4.0 / 3));
  EXPECT_TRUE(holds(with("T: x : a : b 1 T: * 1 0 0 1"), 0));
  EXPECT_TRUE(holds(with("T: x : * 0 1 R: x : b 5 3"), 4));
  EXPECT_TRUE(holds(with("T: x : * 0 1 R: x 0 7 0 0"), 7));
  EXPECT_TRUE(holds(with("T: x : * 0 1 R: x : a : b 9 R: * : * : * 0"), 0));
}

TEST_F(Formats, CassandraFaultsNameTheirLine) {
  const auto refused = [&](const std::string& rest) {
    return refusal("m.mdp", "states: good bad\nactions: 1\n" + rest);
  };
  EXPECT_THAT(refused("observations: 2"),
              HasSubstr("m.mdp:3: a file with observations is a POMDP"));
  EXPECT_THAT(refused("T: 0 : god : bad 1"),
              HasSubstr("m.mdp:3: there is no state 'god'; did you mean 'good'"));
  EXPECT_THAT(refused("T: 0 : good 1\nR: 0 : good 1 1"),
              HasSubstr("m.mdp:3: T: a number is missing"));
  EXPECT_THAT(refused("T: 0 : good 1 0 0"), HasSubstr("m.mdp:3: expected a statement"));
  EXPECT_THAT(refused("discont: 0.5"), HasSubstr("did you mean 'discount'"));
  EXPECT_THAT(refused("start: 0.5 0.5"), HasSubstr("name one state"));
  EXPECT_THAT(refused("T: 0 : bad : bad 0.5"),
              HasSubstr("m.mdp:3: state 'bad', control '0': the probabilities sum to 0.5"));
}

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
  EXPECT_THAT(refusal("m.drn", "@type: CTMC\n"),
              HasSubstr("m.drn:1: the type must be MDP or DTMC"));
  EXPECT_THAT(refusal("m.drn", "@parameters\np q\n"), HasSubstr("m.drn:2: models with parameters"));
}

TEST_F(Formats, APolicyFileMustCoverWhatItReaches) {
  const auto model = load("m.csv", file_content(source_path("examples/machine.csv")));
  const auto judge = [&](const std::string& rows) {
    return error_of([&] {
      bound(*model, load_policy(*model, scratch.write("p.csv", "state,control\n" + rows)));
    });
  };
  EXPECT_EQ(judge("good,run\nworn,service\n"), "(no error)");
  EXPECT_THAT(judge("good,run\nworn,run\n"), HasSubstr("p.csv: the policy reaches state 'broken'"));
  EXPECT_THAT(judge("good,run\nwron,run\n"),
              HasSubstr("p.csv:3: the model has no state 'wron'; did you mean 'worn'"));
  EXPECT_THAT(judge("good,run\nworn,servce\n"), HasSubstr("did you mean 'service'"));
  EXPECT_THAT(judge("good,run\ngood,service\n"), HasSubstr("p.csv:3: state 'good' already has"));
}

}  // namespace
}  // namespace localmdp::test
