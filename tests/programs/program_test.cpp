#include <sstream>

#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"

namespace localmdp::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr const char* kHeader = R"(echo '{"alpha": 0.5, "start": 0, "cost_range": [0, 1]}'; )";

/// A program that answers its first state with this line.
std::string answering(const std::string& line) {
  return std::string(kHeader) + "read state; echo " + shell_word(line) + "; cat >/dev/null";
}

std::string python(const Scratch& scratch, const std::string& body) {
  return "python3 " + shell_word(scratch
                                     .write("model.py",
                                            "import json, sys\n"
                                            "def say(x): print(json.dumps(x), flush=True)\n" +
                                                body)
                                     .string());
}

TEST(Program, TheExampleMatchesAWholeSolve) {
  // The same shop, with the backlog cut off at 30, which the optimal policy never comes near.
  Choices shop(37);
  const auto number = [](int stock) { return (std::max(stock, -30) + 37) % 37; };
  for (int stock = -30; stock <= 6; ++stock) {
    for (int level = stock; level <= std::min(6, stock + 4); level += 2) {
      const double cost =
          (stock >= 0 ? 0.25 * stock : std::min(-2.0 * stock, 10.0)) + (level > stock ? 2 : 0);
      shop[static_cast<std::size_t>(number(stock))].push_back(
          {cost, {{0.3, number(level)}, {0.4, number(level - 1)}, {0.3, number(level - 2)}}});
    }
  }
  const auto model = start_model_program(
      "python3 " + shell_word(source_path("examples/python/inventory.py").string()));
  const Result result = bound(*model, Optimal{}, {.gap = {1e-9}});
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_TRUE(encloses(result.bounds, SmallModel(0.9, shop).solve_exactly()[0]));
}

TEST(Program, FaultsNameTheLineAndTheState) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {std::string(kHeader) + "exit 7", "ended with exit code 7"},
      {answering("debugging"),
       "not valid JSON at column 1: 'debugging'; print diagnostics to standard error"},
      {answering("[] []"), "not valid JSON"},
      {answering("[], []"), "not valid JSON"},
      {answering("[]] [[]"), "not valid JSON"},
      {answering(R"([{"control": "a", "cost": 0, "cost": 1}])"), "'cost' is repeated"},
      {answering(R"([{"control": "a", "cost": NaN}])"), "a number for cost, found 'NaN'"},
      {answering("{}"), "expected a list of controls"},
      {answering(R"([{"control": "a", "cost": 0, "next": [[0.9, 1]]}])"), "sum to 0.9"},
      {answering(R"([{"control": "a", "cost": 2, "next": [[1, 1]]}])"),
       "outside the declared range"},
      {answering(R"([{"control": "a", "cost": 0, "next": [[-1, 1], [2, 2]]}])"),
       "-1 is not a probability"},
      {answering(R"([{"control": "a", "cots": 0}])"), "did you mean 'cost'"},
      {answering(R"([{"control": "a", "cost": 0, "next": [[1, 18446744073709551616]]}])"),
       "64 bits"},
      {answering(std::string(100'000, '[')), "nested more than 100"},
      {std::string(kHeader) + "read state; cat /dev/zero", "longer than"}};
  for (const auto& [command, cause] : faults) {
    const std::string& started = command;
    EXPECT_THAT(error_of([&] { bound(*start_model_program(started)); }),
                AllOf(HasSubstr("line 2, state '0'"), HasSubstr(cause)));
  }
  EXPECT_THAT(error_of([] {
                start_model_program(R"(echo '{"alpha": 2, "start": 0, "cost_range": [0, 1]}')");
              }),
              HasSubstr("line 1 (the header): alpha must be above 0 and at most 1"));
}

TEST(Program, EqualValuesAreOneState) {
  const Scratch scratch;
  const auto model = start_model_program(python(scratch, R"(
say({"alpha": 0.5, "start": {"a": 1, "b": [2]}, "cost_range": [0, 2]})
for line in sys.stdin: say([{"control": "x", "cost": 1, "next": [[1, {"b": [2.0], "a": 1.0}]]}])
)"));
  EXPECT_EQ(bound(*model).states, 1U);
}

TEST(Program, LargeBatchesOfLargeStatesDoNotDeadlock) {
  const Scratch scratch;
  const auto model = start_model_program(python(scratch, R"(
say({"alpha": 0.5, "start": [0, ""], "cost_range": [0, 1]})
for line in sys.stdin:
    n = json.loads(line)[0]
    following = range(1, 401) if n == 0 else [n]
    say([{"control": "x", "cost": n % 2, "next": [[1 / len(following), [k, "." * 5000]] for k in following]}])
)"));
  const Result result = bound(*model, Optimal{}, {.gap = {1e-9}});
  EXPECT_EQ(result.states, 401U);
  EXPECT_TRUE(holds(result.bounds, 0.5));
}

TEST(Program, MayGiveBoundsMergesAndRewards) {
  const Scratch scratch;
  const auto with_hint = [&](const std::string& hint) {
    return bound(*start_model_program(python(scratch, R"(
say({"alpha": 0.9, "start": 0, "cost_range": [0, 5], "sense": "maximize"})
for line in sys.stdin: say([{"control": "x", "cost": 1, "next": [[1, json.loads(line) + 1, )" +
                                                          hint + "]]}])")));
  };
  for (const char* hint : {R"({"same_as": 0})", R"({"lower": 9.99, "upper": 10.01})"}) {
    const Result result = with_hint(hint);
    EXPECT_EQ(result.states, 1U);
    EXPECT_TRUE(holds(result.bounds, 10));
  }
  EXPECT_THAT(error_of([&] { with_hint(R"({"upper": 3})"); }),
              HasSubstr("promises is false: its hints"));
}

TEST(Program, OneThatHangsIsEndedWithItsChildren) {
  const Scratch scratch;
  scratch.write("hang.sh",
                std::string(kHeader) + "trap '' TERM; sleep 600 & echo $! $$ > pids; wait");
  const std::string left =
      "; echo $?; sleep 0.2; for p in $(cat pids); do grep -s 'State:.[RS]' /proc/$p/status; done";
  const std::string command = "localmdp bound --model-command 'sh hang.sh' ";
  EXPECT_THAT(scratch.run(command + "--time-limit 0.5" + left).out,
              AllOf(HasSubstr("time-limit"), testing::EndsWith(".\n3\n")));
  EXPECT_THAT(scratch.run("timeout --preserve-status -s INT 1 " + command + left).out,
              AllOf(HasSubstr("interrupted"), testing::EndsWith(".\n3\n")));
}

TEST(Program, HintsHoldOnlyForItsOwnAlphaAndSense) {
  const Scratch scratch;
  // The next state pays 4 for ever, which is worth 8 at the program's own α.
  const auto run = [&](const std::string& header, LoadOptions options) {
    std::string warnings;
    options.warn = [&](const std::string& message) { warnings += message; };
    const auto model = start_model_program(
        python(scratch, R"(say({"start": 0, "cost_range": [0, 9], )" + header + R"(})
for line in sys.stdin:
    say([{"control": "x", "cost": 4, "next": [[1, 1, {"lower": 8, "upper": 8, "same_as": 0}]]}]))"),
        options);
    const Result result = bound(*model);
    EXPECT_TRUE(holds(result.bounds, 4 / (1 - model->problem().alpha)));
    EXPECT_EQ(result.states, warnings.empty() ? 1U : 2U);
    return warnings;
  };
  EXPECT_EQ(run(R"("alpha": 0.5)", {.alpha = 0.5}), "");
  EXPECT_THAT(run(R"("alpha": 0.5)", {.alpha = 0.75}),
              HasSubstr("its own alpha, 0.5, and not for 0.75"));
  EXPECT_THAT(run("", {.default_alpha = 0.75}), HasSubstr("for which alpha"));
  EXPECT_THAT(run(R"("alpha": 0.5)", {.sense = Sense::maximize}), HasSubstr("sense"));
}

TEST(Program, OneThatIsOutOfStepIsCaught) {
  const Scratch scratch;
  const auto stray = [&](const std::string& line) {
    return python(scratch, R"(import time
say({"alpha": 0.5, "start": 0, "cost_range": [0, 1]})
for line in sys.stdin:
    if int(line) == 2: )" + line +
                               R"(
    say([{"control": "x", "cost": 1, "next": [[1, min(int(line) + 1, 3)]]}])
print("goodbye"))");
  };
  EXPECT_THAT(error_of([&] { bound(*start_model_program(stray("say([]); sum(range(100000))"))); }),
              HasSubstr("more lines than it was asked for"));
  const Outcome late = scratch.run("localmdp bound --certificate c.json --model-command " +
                                   shell_word(stray("say([]); time.sleep(1)")));
  EXPECT_EQ(late.exit_code, 2);
  EXPECT_EQ(late.out, "");
  EXPECT_FALSE(std::filesystem::exists(scratch.path() / "c.json"));
  EXPECT_EQ(scratch.run("localmdp bound --model-command " + shell_word(stray("pass"))).exit_code,
            0);
}

TEST(Program, MayWriteNumbersAsPythonDoes) {
  const Scratch scratch;
  const Result result = bound(*start_model_program(python(scratch, R"(inf = float("inf")
say({"alpha": 0.75, "start": 0, "cost_range": [0, 10**30]})
for line in sys.stdin:
    say([{"next": [[0.5, 0, {"lower": -inf, "upper": None}], [0.5, 0, None]], "cost": 2**80, "control": 1},
         {"control": "barred", "cost": inf, "next": []}]))")));
  EXPECT_TRUE(result.bounds.contains(0x1p82));
  EXPECT_EQ(result.status, Status::gap_reached);
}

TEST(Program, AStateMayBeMergedIntoSeveral) {
  const Scratch scratch;
  const auto model =
      start_model_program(python(scratch, R"(say({"alpha": 0.5, "start": "a", "cost_range": [0, 2]})
for line in sys.stdin:
    say([{"control": "x", "cost": 1, "next": [[0.5, "b", {"same_as": s}] for s in "ac"]}]))"));
  std::ostringstream certificate;
  EXPECT_TRUE(holds(certify(*model, Optimal{}, {}, certificate).bounds, 2));
  EXPECT_EQ(verify(*model, certificate.view()).fault, std::nullopt);
}

TEST(Program, APolicyFileMayWriteStatesAsPythonDoes) {
  const Scratch scratch;
  const auto judge = [&](const std::string& states, const std::string& rows) {
    const auto model = start_model_program(python(scratch, "states = " + states + R"(
say({"alpha": 0.5, "start": states[0], "cost_range": [0, 3]})
for line in sys.stdin: say([{"control": "x", "cost": 3, "next": [[1, states[-1]]]}]))"));
    return bound(*model, load_policy(*model, scratch.write("p.csv", "state;control\n" + rows)))
        .bounds;
  };
  EXPECT_TRUE(
      holds(judge(R"([(1,), ("it's", True, None)])", "(1,);x\n(\"it's\", True, None);x\n"), 6));
  EXPECT_TRUE(holds(judge(R"py(["12", "(1, 2)"])py", "12;x\n(1, 2);x\n"), 6));
  EXPECT_THAT(error_of([&] { judge(R"([12, "12"])", "12;x\n"); }),
              HasSubstr("p.csv:2: the row may mean"));
}

TEST(Program, OneThatDoesNotFlushGetsAdvice) {
  const Outcome outcome = Scratch().run("localmdp bound --time-limit 0.5 --model-command " +
                                        shell_word(std::string(kHeader) + "cat >/dev/null"));
  EXPECT_EQ(outcome.exit_code, 3);
  EXPECT_THAT(outcome.err, HasSubstr("flush"));
}

TEST(Program, OneThatCannotBeHeardOutIsNotVouchedFor) {
  const Scratch scratch;
  const auto run = [&](const std::string& at_state_3, const std::string& flags) {
    return scratch.run("localmdp bound " + flags + " --model-command " +
                       shell_word(python(scratch, R"(import time
say({"alpha": 0.5, "start": 0, "cost_range": [0, 1]})
while True:
    state = int(input())
    if state == 3: )" + at_state_3 + R"(
    say([{"control": "x", "cost": 1, "next": [[1, min(state + 1, 3)]]}]))")));
  };
  EXPECT_EQ(run("pass", "").exit_code, 0);  // It ends in an EOFError, which is no fault.
  EXPECT_THAT(run("say([]); sys.exit(1)", "").err,
              HasSubstr("exit code 1 before its input closed"));
  EXPECT_THAT(run("say([]); time.sleep(0.5); sys.exit(4)", "").err, HasSubstr("exit code 4"));
  EXPECT_THAT(run("say([]); time.sleep(1.5)", "--time-limit 1").err, HasSubstr("more lines than"));
  EXPECT_THAT(run("time.sleep(60)", "--time-limit 1").err,
              AllOf(HasSubstr("could not be ruled out"), Not(HasSubstr("are true"))));
}

TEST(Program, OneThatCrashesAfterItsInputClosesIsAFault) {
  const Scratch scratch;
  for (const char* end : {"raise RuntimeError('late')", "sys.exit(3)", "import os; os.abort()"}) {
    const Outcome outcome =
        scratch.run("localmdp bound --model-command " + shell_word(python(scratch, R"(
say({"alpha": 0.5, "start": 0, "cost_range": [0, 1]})
for line in sys.stdin: say([{"control": "x", "cost": 1, "next": [[1, 0]]}])
print("last words", file=sys.stderr, flush=True)
)" + std::string(end))));
    EXPECT_EQ(outcome.exit_code, 2) << end;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("last words"), HasSubstr("after its input closed")));
  }
}

TEST(Program, MayPrintManyDigitsOrFew) {
  std::string warnings;
  const auto model = start_model_program(
      answering(
          R"([{"control": "x", "cost": 0.50000000000000000000, "next": [[0.3333, 0], [0.6666, 0]]}])"),
      {.alpha = 0.9, .warn = [&](const std::string& message) { warnings += message; }});
  EXPECT_TRUE(holds(bound(*model).bounds, 5));
  EXPECT_THAT(warnings, HasSubstr("sum to 0.9999; rescaled"));
}

TEST(Program, OneThatDrawsAtRandomIsCaught) {
  const Scratch scratch;
  const auto model = start_model_program(python(scratch, R"(import random; random.seed(1)
say({"alpha": 0.5, "start": 0, "cost_range": [0, 1]})
for line in sys.stdin: say([{"control": "x", "cost": 1, "next": [[1, random.randrange(2)]]}]))"));
  EXPECT_THAT(error_of([&] { bound(*model); }), HasSubstr("must not draw"));
  SmallModel choice(0.5, {{{0, {{1, 0}}}, {1, {{1, 0}}}}});
  const Policy coin = start_policy_program(choice, python(scratch, R"(import random; random.seed(1)
for line in sys.stdin: say(random.randrange(2)))"));
  EXPECT_THAT(error_of([&] { bound(choice, coin); }), HasSubstr(R"({"mix")"));
}

TEST(Program, AControlMayBeAnyValueButNullOrAMix) {
  const auto with_control = [](const std::string& control) {
    return start_model_program(
        answering(R"([{"control": )" + control + R"(, "cost": 1, "next": [[1, 0]]}])"));
  };
  EXPECT_EQ(decide(*with_control(R"([1, {"b": true, "a": 2}])")).control,
            R"([1,{"a":2,"b":true}])");
  EXPECT_TRUE(holds(bound(*with_control("[1, true]"), FixedControl{"(1, True)"}).bounds, 2));
  EXPECT_THAT(error_of([&] { bound(*with_control("null")); }), HasSubstr("expected a control"));
  EXPECT_THAT(error_of([&] { bound(*with_control(R"({"mix": 1})")); }), HasSubstr("'mix'"));
}

TEST(Program, ListsOfNumbersAreOneStateHoweverTheyAreSpelt) {
  const auto model = start_model_program(answering("[]"));
  for (const char* text : {"[[0, -12], 3]", "[ [0 ,-12],3 ]", "[[-0,  -12.0], 3e0]"})
    EXPECT_EQ(model->parse_state(text), "[[0,-12],3]");
  for (const char* text : {"[01]", "[1,]", "[1 2]", "[-]", "[[1]", "[1]]"})
    EXPECT_THAT(error_of([&] { model->parse_state(text); }), HasSubstr("JSON")) << text;
}

TEST(Program, MayPromiseGrowthInPlaceOfARange) {
  const Scratch scratch;
  // The cost at step t is t, so the value is α/(1 - α)² = 90.
  const auto run = [&](const std::string& header) {
    return scratch.run(
        "localmdp bound --gap 1e-9 --model-command " +
        shell_word(python(scratch, R"(say({"alpha": 0.9, "start": 0, )" + header + R"(})
for line in sys.stdin: say([{"control": "x", "cost": int(line), "next": [[1, int(line) + 1]]}]))")));
  };
  for (const char* header :
       {R"("cost_growth": 1)", R"("cost_range": [0, None], "cost_growth": {"plus": 1})",
        R"("cost_range": [0, float("inf")], "cost_growth": {"plus": 2, "times": 1.1})"}) {
    EXPECT_THAT(run(header).out, testing::ContainsRegex(R"(\[89\.99999.*, 90\.00000)")) << header;
  }
  for (const char* header :
       {R"("cost_growth": 0.9)", R"("cost_growth": {"times": 1.2})", R"("cost_growth": -1)"}) {
    const Outcome outcome = run(header);
    EXPECT_EQ(outcome.exit_code, 2) << header;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("cost_growth"), HasSubstr("Let G(i) be")));
  }
}

}  // namespace
}  // namespace localmdp::test
