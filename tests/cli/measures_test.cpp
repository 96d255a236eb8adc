// Measures, limits and simulations, by the command.
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class MeasuresCommand : public testing::Test {
 protected:
  // Mending at once spends a third of the steps down, and waiting for a cheap repair two thirds.
  MeasuresCommand() {
    scratch.write("m.csv",
                  "state,control,next,probability,cost,down,=made\n"
                  "up,run,up,0.5,0,0,4\nup,run,broken,0.5,0,0,0\n"
                  "broken,mend,up,1,9,1,0\n"
                  "broken,wait,up,0.25,0,1,0\nbroken,wait,broken,0.75,0,1,0\n");
    scratch.write("mend.csv", "state,control\nup,run\nbroken,mend\n");
  }

  json ask(const std::string& arguments) const {
    const Outcome outcome = scratch.run("localmdp " + arguments + " --criterion average --json");
    EXPECT_EQ(outcome.exit_code, 0) << arguments << outcome.err;
    return json::parse(outcome.out);
  }

  static void expect_around(const json& bounds, double value) {
    EXPECT_NEAR(bounds["lower"], value, 1e-5);
    EXPECT_NEAR(bounds["upper"], value, 1e-5);
  }

  Scratch scratch;
};

TEST_F(MeasuresCommand, FurtherColumnsAreMeasures) {
  const json answer = ask("measure m.csv --policy mend.csv --gap 1e-7 --out out.csv");
  expect_around(answer["value"], 3);
  expect_around(answer["measures"][0], 1.0 / 3);
  expect_around(answer["measures"][1], 4.0 / 3);
  EXPECT_THAT(scratch.run("cat out.csv").out, HasSubstr("'=made"));
}

TEST_F(MeasuresCommand, AColumnThatDoesNotExistIsNamed) {
  const Outcome outcome =
      scratch.run("localmdp measure m.csv --policy mend.csv --alpha 0.5 --measure dawn");
  EXPECT_EQ(outcome.exit_code, 2);
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("'dawn'"), HasSubstr("down")));
}

TEST_F(MeasuresCommand, TheMixedTableOfALimitReadsBack) {
  expect_around(ask("solve m.csv --at-most down=0.5 --gap 1e-6 --out best.csv"), 1.5);
  expect_around(ask("bound m.csv --policy best.csv --gap 1e-6"), 1.5);
  expect_around(ask("compare m.csv --policy mend.csv --at-most down=0.5 --gap 1e-6"), 1);
  EXPECT_EQ(ask("bound m.csv --at-most down=0.3")["status"], "infeasible");
}

TEST_F(MeasuresCommand, ADistributionAndASimulation) {
  expect_around(ask("distribution m.csv --policy mend.csv --of Down")["values"][1], 1.0 / 3);
  EXPECT_NEAR(ask("simulate m.csv --policy mend.csv")["mean"], 3, 0.03);
}

// In the long run, what is ordered is sold.
TEST_F(MeasuresCommand, TheMeasuresOfLostSalesBalance) {
  const json all = ask(R"(measure "$SOURCE/configs/instances/lost-sales.yaml" --set lead_time=1 )"
                       "--policy base-stock-27 --gap 1e-7 --measure sold --measure ordered");
  expect_around(all["measures"][0], all["measures"][1]["lower"]);
}

}  // namespace
}  // namespace localmdp::test
