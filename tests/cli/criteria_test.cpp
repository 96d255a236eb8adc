// Criteria and rates as a user gives them: by flags, keys, headers and files.
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class CriteriaCommand : public testing::Test {
 protected:
  CriteriaCommand() {
    // It is up for 1/2 of a unit at no cost, and then down for 1/6 at a cost of 8.
    scratch.write("r.csv", "state,control,next,rate,cost\nup,run,down,2,0\ndown,mend,up,6,8\n");
    scratch.write("m.csv",
                  "state,control,next,probability,cost,discount\na,go,b,1,1,0.5\nb,go,a,1,3,0.5\n");
    scratch.run(R"(ln -s "$SOURCE/configs/instances" in)");
  }

  json ask(const std::string& arguments, int exit_code = 0) const {
    const Outcome outcome = scratch.run("localmdp " + arguments + " --json");
    EXPECT_EQ(outcome.exit_code, exit_code) << arguments << outcome.err;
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

  Scratch scratch;
};

// A fair coin is thrown until it shows heads.
TEST_F(CriteriaCommand, AChainNeedsNeitherRewardsNorADirection) {
  scratch.write(
      "coin.drn",
      "@type: DTMC\n@reward_models\n\n@nr_states\n2\n@model\nstate 0 init\n0 : 0.5\n1 : 0.5\n"
      "state 1 done\n1 : 1\n");
  scratch.write(
      "coin.csv",
      "state,action,next,probability,discount\n0,throw,0,0.5,0.9\n0,throw,done,0.5,0.9\n");
  for (const std::string file : {"coin.drn", "coin.csv"}) {
    expect_value(file + " --reach done --horizon 2", 0.75);
    expect_value(file + " --reach done --horizon 1 --minimize", 0.5);
    expect_value(file + " --goal done", 2);
    EXPECT_THAT(scratch.run("localmdp bound " + file + " --goal done").err,
                HasSubstr("counts the steps"));
    EXPECT_EQ(ask("bound " + file + " --reach done --certificate c.json")["upper"], 1);
    EXPECT_TRUE(ask("verify " + file + " c.json --reach done")["valid"]);
    ask("bound " + file + " --reach done --horizon 3 --certificate c.json");
    EXPECT_TRUE(ask("verify " + file + " c.json --reach done --horizon 3")["valid"]);
  }
  scratch.write("coin.yaml", "model: file\npath: coin.drn\nreach: done\nhorizon: 3\n");
  expect_value("coin.yaml", 0.875);
  expect_refusal("bound coin.csv --horizon 2", "cost");
  expect_refusal("bound coin.drn --reach done --horizon 2 --alpha 0.9", "a discount");
}

// It spends 1/2 of a unit of time in state 0, and 1/3 in state 1, so it goes round at a rate
// of 1.2.
TEST_F(CriteriaCommand, ACtmcPaysAnActionsRewardAtEachJump) {
  const auto write = [&](const std::string& names, const std::string& first,
                         const std::string& second) {
    scratch.write("c.drn", "@type: CTMC\n@reward_models\n" + names +
                               "\n@nr_states\n2\n@model\nstate 0 !2 " + first + " init\n1 : 2\n" +
                               second + "\n0 : 1\n0 : 2\n");
  };
  write("served ", "[0]", "state 1 !3 [0]\naction 0 [1]");
  expect_value("c.drn --rates --criterion average --maximize", 1.2);
  write("served ", "[5]", "state 1 !3 [-3]\naction 0 [2]");
  expect_value("c.drn --rates --criterion average", 0.6 * 5 - 0.4 * 3 + 1.2 * 2);
  write("", "", "state 1 !3 down");
  expect_value("c.drn --rates --goal down", 0.5);
  EXPECT_THAT(scratch.run("localmdp bound c.drn --rates --goal down").err,
              HasSubstr("the time to the goal"));
}

TEST_F(CriteriaCommand, TheProbeWarnsOfAProgramsFalseMarginals) {
  scratch.write(
      "m.sh",
      R"(echo '{"start": 0, "criterion": "average", "sense": "maximize", "marginals": [0, null]}'
while read -r n; do
  echo "[{\"control\": \"wait\", \"cost\": $((-n)), \"next\": [[0.3, $((n + 1))], [0.7, $((n > 0 ? n - 1 : 0))]]}]"
done)");
  const std::string question = "localmdp bound --model-command 'sh m.sh' --max-states 100";
  EXPECT_THAT(scratch.run(question).err, HasSubstr("warning: The model's marginals look false"));
  const Outcome unprobed = scratch.run(question + " --no-probe");
  EXPECT_EQ(unprobed.exit_code, 3);
  EXPECT_THAT(unprobed.err, testing::Not(HasSubstr("warning")));
}

TEST_F(CriteriaCommand, AHorizonKeepsTheFilesDiscount) {
  expect_value("m.csv --horizon 3", 1 + 1.5 + 0.25);
  expect_value("m.csv --horizon 3 --alpha 1", 5);
  expect_refusal("bound m.csv --horizon 2.5", "whole number");
  expect_refusal("bound r.csv --rates --horizon 2", "rates");
  const json endless = ask("bound m.csv --alpha 1");
  EXPECT_EQ(endless["status"], "infinite");
  EXPECT_EQ(endless["infinite"], "+");
  EXPECT_THAT(scratch.run("localmdp bound m.csv --alpha 1").out, HasSubstr("average"));
}

TEST_F(CriteriaCommand, TablesByStepReadBack) {
  // To invest pays from the second step after it on.
  scratch.write("i.csv",
                "state,control,next,p,reward\npoor,work,poor,1,1\npoor,invest,rich,1,-2\nrich,work,"
                "rich,1,3\n");
  scratch.write("work.csv", "state,control\n*,work\n");
  ask("solve i.csv --horizon 4 --out best.csv");
  EXPECT_THAT(file_content(scratch.path() / "best.csv"), testing::StartsWith("step,state,control"));
  expect_value("i.csv --horizon 4 --policy best.csv", 7);
  EXPECT_EQ(
      ask("improve i.csv --horizon 4 --policy work.csv --out changes.csv")["changes"][0]["step"],
      0);
  expect_value("i.csv --horizon 4 --policy changes.csv --policy work.csv", 7);
  EXPECT_EQ(ask("decide i.csv --horizon 2")["control"], "work");
  EXPECT_THAT(scratch.run("localmdp follow i.csv --horizon 4 --steps 2").out,
              HasSubstr("state rich"));
  expect_refusal("bound i.csv --alpha 0.5 --policy best.csv", "ignoring the column 'step'");
}

TEST_F(CriteriaCommand, GoalsAndChancesOfReachingThem) {
  // The safe way takes 4 steps in the mean. The bold one takes 1, but half end in a pit.
  scratch.write(
      "g.drn",
      "@type: MDP\n@parameters\n\n@reward_models\ntime\n@nr_states\n3\n@model\n"
      "state 0 [1] init\naction safe [0]\n0 : 0.75\n1 : 0.25\naction bold [0]\n1 : 0.5\n2 : 0.5\n"
      "state 1 [1] home\naction stay [0]\n1 : 1\nstate 2 [0] pit\naction stay [0]\n2 : 1\n");
  expect_value("g.drn --goal home --minimize", 4);
  expect_value("g.drn --reach home --minimize", 0.5);
  expect_value("g.drn --reach pit --maximize", 0.5);
  EXPECT_EQ(ask("bound g.drn --goal home --maximize --certificate c.json")["infinite"], "+");
  EXPECT_EQ(ask("verify g.drn c.json --goal home")["valid"], true);
  EXPECT_NE(scratch.run("localmdp verify g.drn c.json --goal pit --minimize").exit_code, 0);
  expect_refusal("bound g.drn --goal hme --minimize",
                 "no state has the label 'hme'; did you mean 'home'");
  expect_value("m.csv --goal b --value-range 0,", 1);
  EXPECT_EQ(ask("bound m.csv --goal b --value-range 0,9")["trusted"], json{"value_range"});
  EXPECT_EQ(ask("bound m.csv --reach b")["trusted"], json::array());
  expect_refusal("bound m.csv --goal b --value-range ,0.5", "value_range");
}

TEST_F(CriteriaCommand, AProgramMayEndBeyondWhatIsExplored) {
  scratch.write("p.sh", R"(echo '{"start": 0, "alpha": 0.9, "cost_range": [1, 1.01]}'
while read n; do
  [ $n -lt 5 ] && echo '[{"control": "on", "cost": 1, "next": [[1, '$((n + 1))']]}]' || echo []
done)");
  EXPECT_LE(ask("bound --model-command 'sh p.sh' --max-states 2", 3)["lower"], 4.0951);
  expect_value("--model-command 'sh p.sh'", 4.0951);
}

TEST_F(CriteriaCommand, AProgramHasAHorizonAndATerminalCost) {
  scratch.write("p.sh", R"(echo '{"start": 0, "horizon": 3, "terminal_cost": true}'
while read n; do
  echo '[{"control": "on", "cost": 1, "terminal_cost": '$((10 * n))', "next": [[0.5, '$n'], [0.5, '$((n + 1))']]}]'
done)");
  expect_value("--model-command 'sh p.sh'", 3 + 15);
  expect_value("--model-command 'sh p.sh' --horizon 1", 1 + 5);
}

TEST_F(CriteriaCommand, AFlagWinsOverTheFile) {
  expect_value("m.csv --criterion average", 2);
  expect_value("r.csv --rates --criterion Average", 2);
  expect_value("r.csv --rates --discount-rate 1", 16.0 / 9);
  scratch.write("r.yaml", "model: file\npath: r.csv\nrates: true\ncriterion: average\n");
  expect_value("r.yaml", 2);
  expect_value("r.yaml --discount-rate 1", 16.0 / 9);
  scratch.write("r.drn",
                "@type: CTMC\n@reward_models\nr\n@nr_states\n2\n@model\nstate 0 !2 [0] "
                "init\naction 0 [0]\n1 : 2\nstate 1 !6 [8]\naction 0 [0]\n0 : 6\n");
  expect_value("r.drn --rates --criterion average --minimize", 2);
  EXPECT_EQ(ask("bound in/zipkin.yaml --set lead_time=1 --alpha 0.5")["criterion"], "discounted");
  EXPECT_EQ(ask("bound in/queue.yaml --criterion average")["criterion"], "average");
}

TEST_F(CriteriaCommand, WhatContradictsIsRefused) {
  expect_refusal("bound m.csv --criterion average --alpha 0.9", "alpha contradicts the criterion");
  expect_refusal("bound m.csv --criterion avarage", "did you mean 'average'");
  expect_refusal("bound m.csv --discount-rate 1", "needs rates");
  expect_refusal("bound m.csv --rates", "no discount rate");
  expect_refusal("bound r.csv --criterion average", "say so with --rates");
  expect_refusal("bound r.csv --rates --alpha 0.9", "alpha contradicts rates");
  expect_refusal("bound in/queue.yaml --rates --criterion average", "has no rates");
  expect_refusal("decide m.csv --criterion average --once", "'once' is refused");
  scratch.write("both.yaml",
                "model: tree\ncontrols: 1\nsuccessors: 1\ncriterion: average\nalpha: 0.9\n");
  expect_refusal("bound both.yaml", "both.yaml:5: alpha: alpha contradicts");
  scratch.write("bad.csv", "state,control,next,rate,cost\na,go,b,-2,0\n");
  expect_refusal("bound bad.csv --rates --criterion average", "bad.csv:2: the rate -2 is negative");
  scratch.write("bad.csv", "state,control,next,rate,cost\na,go,b,2,0\na,go,a,2,1\n");
  expect_refusal("bound bad.csv --rates --criterion average", "bad.csv:3: the value 1 differs");
}

TEST_F(CriteriaCommand, HintsServeOnlyTheCriterionOfTheHeader) {
  // Both hints are true at its own α. Under the average, each would be an error.
  scratch.write("p.sh", R"(echo '{"alpha": 0.5, "start": 0, "marginals": [-2, -2]}'
while read -r s; do echo "[{\"control\": 0, \"cost\": $((s > 1 ? 3 : 1)), \"next\": [[1, $((s > 1 ? 2 : s + 1)), {\"upper\": 6}]]}]"; done)");
  const Outcome outcome =
      scratch.run("localmdp bound --model-command 'sh p.sh' --criterion average --json");
  EXPECT_NEAR(json::parse(outcome.out)["lower"], 3, 1e-9);
  EXPECT_EQ(json::parse(outcome.out)["trusted"], json::array());
  EXPECT_THAT(outcome.err,
              HasSubstr("marginals: they hold for alpha 0.5, and not for the average"));
  EXPECT_THAT(outcome.err, HasSubstr("hints: they hold for alpha 0.5"));
}

TEST_F(CriteriaCommand, ACertificateIsForOneCriterion) {
  ask("bound in/criss-cross.yaml --criterion average --gap 20% --certificate c.json");
  EXPECT_EQ(ask("verify in/criss-cross.yaml c.json --criterion average")["trusted"],
            json({"cost_range", "hints"}));
  EXPECT_THAT(ask("verify in/criss-cross.yaml c.json", 1)["fault"].get<std::string>(),
              HasSubstr("it is for the average"));
  EXPECT_FALSE(
      ask("verify in/criss-cross.yaml c.json --criterion average --set hints=false", 1)["valid"]);
}

TEST_F(CriteriaCommand, ARunAtALimitHasAnEstimateAndAdvice) {
  const json cut =
      json::parse(scratch
                      .run("LOCALMDP_Z3=none localmdp bound in/criss-cross-rates.yaml --json "
                           "--set hints=false --max-states 3000")
                      .out);
  EXPECT_EQ(cut["status"], "state-limit");
  EXPECT_TRUE(cut["upper"].is_null());
  EXPECT_NEAR(cut["estimate"], 2.83, 0.1);
  EXPECT_THAT(cut["advice"].get<std::string>(), HasSubstr("buffer"));
  EXPECT_THAT(cut["advice"].get<std::string>(), HasSubstr("Z3 is missing"));
  const json discounted = ask("bound in/target-date.yaml --max-states 500", 3);
  EXPECT_TRUE(discounted["lower"] <= discounted["estimate"] &&
              discounted["estimate"] <= discounted["upper"]);
  EXPECT_TRUE(ask("bound m.csv")["estimate"].is_null());
}

TEST_F(CriteriaCommand, JudgesThePriorityRulesOfANetwork) {
  // Station A is one queue at a load of 0.6, with 1.5 jobs. The jobs of a1 go first, and so come to
  // station B as they came to A. That makes another such queue.
  const std::string rule = "in/criss-cross-rates.yaml --set 'priorities.feed=[a1, a2, b]' ";
  const json answer = ask("bound " + rule + "--policy feed --gap 0.1% --certificate c.json");
  EXPECT_TRUE(answer["lower"] <= 3 && 3 <= answer["upper"] && answer["upper"] < 3.004);
  EXPECT_EQ(answer["derived"], json({"lyapunov"}));
  EXPECT_EQ(ask("verify " + rule + "c.json --smt smt")["valid"], true);
  EXPECT_EQ(scratch.run("for file in smt/*; do cvc5 $file; done | sort -u").out, "unsat\n");
  EXPECT_EQ(ask("compare " + rule + "--policy feed")["verdict"], "suboptimal");
}

// The values at a load of 0.7 are from whole-space solves of large truncations.
TEST_F(CriteriaCommand, TheNModelNeedsNoCap) {
  const std::string light = "bound in/n-model.yaml --set 'arrivals=[0.91, 0.28]' --gap 0.01% ";
  for (const auto& [query, value] : {std::pair{"", 6.98630},
                                     {"--policy threshold", 7.23682},
                                     {"--policy c-mu", 7.35031},
                                     {"--policy max-weight", 7.01126}}) {
    const json answer = ask(light + query);
    EXPECT_TRUE(answer["lower"] < value + 1e-5 && value - 1e-5 < answer["upper"]) << answer;
    EXPECT_EQ(answer["trusted"], json::array());
  }
  EXPECT_EQ(ask("bound in/n-model.yaml --policy c-mu")["status"], "infinite");
  expect_refusal("bound in/n-model.yaml --set help=-1", "help: must not be negative");
}

TEST_F(CriteriaCommand, ClassicsTellsAMatchFromAMismatch) {
  scratch.write(
      "t.yaml",
      "title: T\ninstance: in/zipkin.yaml\ngap: 0.01%\ncolumns: [{name: one, set: "
      "[lead_time=1]}]\nrows:\n"
      "- {name: right, set: [], published: [4.04]}\n- {name: wrong, set: [], published: [4.05]}\n"
      "- {name: rule, set: [max_order=20, max_position=20], best_of: base-stock-, published: "
      "[4.16]}\n");
  ASSERT_EQ(scratch.run("classics t.md t.yaml").exit_code, 0);
  EXPECT_THAT(scratch.read("t.md"),
              testing::AllOf(HasSubstr("4.04 | confirmed"),
                             HasSubstr("4.05 | MISMATCH: the figure is too high"),
                             HasSubstr("4.16 | confirmed")));
}

}  // namespace
}  // namespace localmdp::test
