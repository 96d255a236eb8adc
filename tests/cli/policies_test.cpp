// solve, improve, --within and the ways to give a policy or a start, as a user runs them.
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class PolicyCommand : public testing::Test {
 protected:
  PolicyCommand() {
    // With α = 1/2, staying costs 4 for ever in `a`, and 0 in `b`. Moving to `b` costs 1.
    scratch.write("m.csv",
                  "state,control,next,probability,cost,discount\n"
                  "a,stay,a,1,2,0.5\na,move,b,1,1,0.5\nb,stay,b,1,0,0.5\nb,move,a,1,3,0.5\n");
    scratch.run(R"(ln -s "$SOURCE/examples/python" py; ln -s "$SOURCE/configs/instances" in)");
  }

  json ask(const std::string& arguments, int exit_code = 0) const {
    const Outcome outcome = scratch.run("localmdp " + arguments + " --json");
    EXPECT_EQ(outcome.exit_code, exit_code) << arguments << outcome.err;
    EXPECT_TRUE(exit_code == 3 || outcome.err.empty()) << outcome.err;
    return json::parse(outcome.out);
  }

  void expect_value(const std::string& arguments, double value) const {
    const json answer = ask("bound " + arguments + " --gap 1e-9");
    EXPECT_NEAR(answer["lower"], value, 1e-8) << arguments;
    EXPECT_NEAR(answer["upper"], value, 1e-8) << arguments;
  }

  void expect_refusal(const std::string& arguments, const std::string& message) const {
    const Outcome outcome = scratch.run("localmdp " + arguments);
    EXPECT_EQ(outcome.exit_code, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }

  static std::string answering(const std::string& line) {
    return " --policy-command " +
           shell_word("while read -r s; do echo " + shell_word(line) + "; done");
  }

  const std::string admission = "--model-command 'python3 py/admission.py' ";
  const std::string rule = " --policy-command 'python3 py/admission_rule.py'";
  Scratch scratch;
};

TEST_F(PolicyCommand, TheFirstToCoverAStateDecides) {
  scratch.write("a.csv", "state,control\na,move\n");
  scratch.write("rest.csv", "state,control\n*,stay\n");
  expect_value("m.csv --policy a.csv --policy rest.csv", 1);
  expect_value("m.csv --policy rest.csv --policy a.csv", 4);
  expect_value("m.csv --policy a.csv" + answering(R"("stay")"), 1);
  expect_value("m.csv" + answering(R"("stay")") + " --policy a.csv", 4);
  expect_value("m.csv" + answering("null") + " --policy a.csv --policy rest.csv", 1);
}

TEST_F(PolicyCommand, AProgramHearsOnlyOfTheStatesThatAreLeftToIt) {
  scratch.write("a.csv", "state,control\na,move\n");
  ask(R"(bound m.csv --policy a.csv --policy-command 'while read -r s; do echo $s >> heard; echo \"stay\"; done')");
  EXPECT_EQ(scratch.run("sort -u heard").out, "\"b\"\n");
}

TEST_F(PolicyCommand, EachAnswerSaysWhatItTrusts) {
  const std::string queue = R"( "$SOURCE"/configs/instances/queue.yaml)";
  for (const std::string question : {"bound", "solve", "decide", "compare --policy always-fast",
                                     "improve --policy always-fast", "follow --steps 1"})
    EXPECT_EQ(ask(question + queue).at("trusted").dump(), R"(["cost_range"])") << question;
}

TEST_F(PolicyCommand, VerboseLogsToStandardErrorAlone) {
  const Outcome outcome =
      scratch.run(R"(localmdp bound "$SOURCE"/configs/instances/queue.yaml --verbose)");
  EXPECT_NE(outcome.err.find("localmdp: policy iteration, as sweeps"), std::string::npos)
      << outcome.err;
  EXPECT_EQ(outcome.out.find("sweeps"), std::string::npos);
}

TEST_F(PolicyCommand, AMixIsTheMeanOfItsControls) {
  // J(a) = (2 + J(a)/2)/2 + 1/2.
  scratch.write("mix.csv", "State;Control;Probability\na;stay;0,5\na;move;50%\n*;stay;1\n");
  expect_value("m.csv --policy mix.csv", 2);
  scratch.write("b.csv", "state,control\nb,stay\n");
  expect_value("m.csv --policy b.csv" + answering(R"({"mix": [[0.5, "stay"], [0.5, "move"]]})"), 2);
  ask("bound m.csv --policy mix.csv --certificate p.json");
  EXPECT_TRUE(ask("verify m.csv p.json --policy mix.csv")["valid"]);
  EXPECT_FALSE(ask("verify m.csv p.json" + answering(R"("stay")"), 1)["valid"]);
}

TEST_F(PolicyCommand, AnythingSpansTheBestAndTheWorst) {
  scratch.write("a.csv", "state,control\na,move\n");
  const json open = ask("bound m.csv --policy a.csv --policy anything", 3);
  EXPECT_EQ(open["status"], "policy-incomplete");
  EXPECT_NEAR(open["lower"], 1, 1e-9);
  EXPECT_NEAR(open["upper"], 10.0 / 3, 1e-9);  // Moving for ever.
}

TEST_F(PolicyCommand, AFaultyPolicyIsNamedWithItsState) {
  scratch.write("a.csv", "state,control\na,move\n");
  scratch.write("sum.csv", "state,control,probability\na,stay,0.5\na,move,0.4\n");
  expect_refusal("bound m.csv --policy a.csv", "reaches state 'b', but gives no control");
  expect_refusal("bound m.csv --policy sum.csv",
                 "sum.csv:2: state 'a': the chances of its controls sum to 0.9");
  expect_refusal("bound m.csv --policy anything --policy a.csv", "must come last");
  expect_refusal("bound m.csv" + answering("null"), "reaches state 'a'");
  expect_refusal("bound m.csv" + answering(R"("stai")"),
                 "state 'a' has no control 'stai'; did you mean 'stay'");
  expect_refusal("bound m.csv" + answering("stay"), "with its quotes");
  expect_refusal("bound m.csv" + answering(R"({"mix": [[0.5, "stay"]]})"),
                 R"(state '"a"': the chances of its controls sum to 0.5)");
  expect_refusal("bound m.csv --policy-command 'exit 4'", R"(policy program, line 1, state '"a"')");
  expect_refusal(
      R"(bound m.csv --policy-command 'while read -r s; do echo \"stay\"; echo \"stay\"; done')",
      "more lines than it was asked for");
  EXPECT_EQ(ask("bound m.csv --policy-command 'sleep 60' --time-limit 0.2", 3)["status"],
            "time-limit");
}

TEST_F(PolicyCommand, TheAdmissionRuleShouldAdmitAtFiveToEight) {
  const json answer = ask("improve " + admission + rule + " --out c.csv");
  EXPECT_EQ(answer["verdict"], "improved");
  std::vector<int> states;
  double shares = 0;
  for (const json& change : answer["changes"]) {
    states.push_back(change["state"]);
    shares += change["share"].get<double>();
    EXPECT_EQ(change["control"], "admit");
    EXPECT_EQ(change["was"], "reject");
  }
  EXPECT_THAT(states, testing::ElementsAre(5, 6, 7, 8));
  EXPECT_NEAR(shares, 1, 1e-12);
  EXPECT_EQ(ask("improve " + admission + "--policy c.csv" + rule)["verdict"], "optimal");
}

TEST_F(PolicyCommand, WithinIsAGate) {  // The excess is 10.247 %.
  EXPECT_EQ(ask("compare " + admission + rule + " --within 10.25%")["within"], true);
  EXPECT_EQ(ask("compare " + admission + rule + " --within 10.24%", 1)["within"], false);
  EXPECT_EQ(ask("compare " + admission + rule + " --within 10.24% --max-states 7", 3)["within"],
            nullptr);
  EXPECT_EQ(
      ask("compare in/criss-cross.yaml --policy exit-first --within 5.6% --gap 5%", 3)["within"],
      nullptr);
}

TEST_F(PolicyCommand, ATableCanBeGivenBack) {
  const json solved = ask("solve in/criss-cross.yaml --out t.csv --plot t.svg");
  EXPECT_FALSE(solved["whole"]);
  EXPECT_THAT(scratch.read("t.csv"),
              testing::StartsWith("state,control,lower,upper,proven\n\"[0,0,0]\",idle,"));
  EXPECT_THAT(scratch.read("t.svg"),
              testing::AllOf(HasSubstr("where jobs in a2 = 1"), HasSubstr("jobs in a1"),
                             HasSubstr("a1+b"), HasSubstr("not proven")));
  const json followed = ask("bound in/criss-cross.yaml --policy t.csv --policy anything");
  EXPECT_LE(followed["lower"], solved["upper"]);
  EXPECT_GE(followed["upper"], 220.047251);
  expect_refusal("solve in/criss-cross.yaml --plot t.svg --axes 0,3",
                 "two of the coordinates 0 to 2");
}

TEST_F(PolicyCommand, OddNamesSurviveTheRoundTrip) {
  scratch.write("odd.csv",
                "state,control,next,probability,cost\n=a,-x,\" b\",1,1\n=a,y,*,1,9\n"
                "\" b\",'+z,*,1,1\n*,\"u,v\",@c,1,1\n@c,w,@c,1,1\n");
  EXPECT_TRUE(ask("solve odd.csv --alpha 0.5 --all --out t.csv")["whole"]);
  EXPECT_THAT(scratch.read("t.csv"), HasSubstr("\"'=a\",\"'-x\""));
  expect_value("odd.csv --alpha 0.5 --policy t.csv", 2);
}

TEST_F(PolicyCommand, AllEndsAtALimitOnAnEndlessModel) {
  const Outcome outcome = scratch.run("localmdp solve in/criss-cross.yaml --all --max-states 3000");
  EXPECT_EQ(outcome.exit_code, 3);
  EXPECT_THAT(outcome.err, HasSubstr("infinitely many states"));
}

TEST_F(PolicyCommand, ASpreadStartGivesTheMean) {
  scratch.write("s.csv", "From the log\n\nState\tProbability\na\t1/4\nb\t0.75\n");
  expect_value("m.csv --start-from s.csv", 0.25);
  scratch.write("m.mdp",
                "discount: 0.5 values: reward states: 2 actions: 1 start: 0.25 0.75\nT: 0 identity "
                "R: 0 : 1 : * 2\n");
  expect_value("m.mdp", 3);
  expect_value("m.mdp --start 1", 4);
  ask("bound m.mdp --certificate p.json");
  EXPECT_TRUE(ask("verify m.mdp p.json")["valid"]);
  EXPECT_EQ(scratch.run("localmdp verify m.mdp p.json --start 0").exit_code, 1);
  expect_refusal("decide m.mdp", "spread over 2 states");
  expect_refusal("bound m.csv --start-from s.csv --control stay", "spread over 2 states");
  scratch.write("bad.csv", "state,probability\na,0.5\nc,0.5\n");
  expect_refusal("bound m.csv --start-from bad.csv", "bad.csv:3: the model has no state 'c'");
  const Outcome starts = scratch.run(
      "for seed in $(seq 12); do localmdp follow m.csv --start-from s.csv --steps 1 --seed $seed | "
      "cut -d, -f1; done | sort -u");
  EXPECT_EQ(starts.out, "step 1: state a\nstep 1: state b\n");
}

TEST_F(PolicyCommand, AStartIsExploredEvenIfTheCostRangeMeetsTheGap) {
  scratch.write("starts.csv", "state,probability\na,0.75\nb,0.25\n");
  scratch.write("stay.csv", "state,control\n*,stay\n");
  scratch.write("typo.csv", "state,control\n*,sty\n");
  const std::string wide = "m.csv --start-from starts.csv --abs-gap 100";
  EXPECT_EQ(ask("compare " + wide + " --policy stay.csv")["states"], 1);
  EXPECT_EQ(ask("solve " + wide)["rows"], 1);
  scratch.write("flat.csv", "state,control,next,probability,cost\na,stay,a,1,1\n");
  expect_refusal("compare flat.csv --alpha 0.5 --policy typo.csv --within 1%", "'sty'");
}

TEST_F(PolicyCommand, ChancesThatAreAllZeroDoNotFallThrough) {
  scratch.write("zero.csv", "state,control,probability\na,move,0\n*,stay,1\n");
  expect_refusal("bound m.csv --policy zero.csv",
                 "state 'a': the chances of its controls sum to 0");
}

TEST_F(PolicyCommand, FollowReportsTheBestControl) {
  const json step = ask("follow m.csv --steps 1" + answering(R"("stay")"));
  EXPECT_EQ(step["control"], "stay");
  EXPECT_EQ(step["best"], "move");
}

TEST_F(PolicyCommand, RanksPoliciesOfEveryKind) {
  scratch.write("stay \"`x`\".csv", "state,control\n*,stay\n");
  scratch.write("move.csv", "state,control\na,move\nb,stay\n");
  const json answer =
      ask("rank m.csv --policy stay*.csv --policy move.csv --threads 16 --plot r.svg" +
          answering("\"move\""));
  EXPECT_EQ(answer["best"], "move.csv");
  EXPECT_EQ(answer["proven"], true);
  // Moving for ever costs (1 + 3/2)/(1 - 1/4).
  const std::array values{1.0, 10.0 / 3, 4.0};
  for (std::size_t k = 0; k < values.size(); ++k) {
    const json& policy = answer["policies"][k];
    EXPECT_TRUE(policy["lower"] <= values[k] && values[k] <= policy["upper"]) << policy;
    EXPECT_LE(policy["excess"]["lower"], values[k] - 1);
    EXPECT_EQ(policy["ruled_out"], k > 0);
  }
  EXPECT_THAT(scratch.run("cat r.svg").out, HasSubstr("`x`"));
  expect_refusal("rank m.csv", "policy");
  expect_refusal("rank m.csv --policy move.csv --policy move.csv", "two policies named");
  expect_refusal("bound m.csv --threads 0", "--threads");
}

}  // namespace
}  // namespace localmdp::test
