// Under a cap on memory. The sanitizers cannot run under one, so `make sanitize` skips these.
#include <gmock/gmock.h>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;

std::string multiplying_aliases() {
  std::string yaml = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  for (int level = 1; level < 20; ++level) {
    yaml += "a" + std::to_string(level) + ": &a" + std::to_string(level) + " [";
    for (int k = 0; k < 8; ++k) yaml += "*a" + std::to_string(level - 1) + ",";
    yaml += "]\n";
  }
  return yaml;
}

TEST(MemoryCap, InputBeyondTheLimitsIsRefused) {
  struct Case {
    std::string name;
    std::string content;
    std::string cause;
  };
  const Scratch scratch;
  for (const Case& given : std::vector<Case>{
           {"deep.yaml", "model: " + std::string(100'000, '['), "nested more than"},
           {"many.yaml", multiplying_aliases(), "what aliases repeat"},
           {"loop.yaml", "model: &a [*a]", "refers to a value that contains it"},
           {"count.mdp", "states: 99999999999", "count must be 1 to"},
           {"dense.mdp", "states: 100000 actions: 1\nT: * uniform", "dense.mdp:2: this would fill"},
           {"tall.mdp", "states: 90000000 actions: 3\nT: * identity",
            "tall.mdp:2: this would fill"},
           {"count.drn", "@nr_states\n99999999999\n", "whole number up to"},
           {"wide.csv", std::string(1'000'000, ','), "columns"}}) {
    scratch.write(given.name, given.content);
    const Outcome outcome = scratch.run("ulimit -v 1000000; localmdp bound " + given.name);
    EXPECT_EQ(outcome.exit_code, 2) << given.name;
    EXPECT_THAT(outcome.err, HasSubstr(given.cause));
  }
}

TEST(MemoryCap, ARunStopsBeforeItOutgrowsMemory) {
  const Scratch scratch;
  for (const std::string command : {"bound", "decide", "compare --policy first"}) {
    const Outcome outcome = scratch.run("ulimit -v 300000; localmdp " + command +
                                        R"( "$SOURCE/configs/instances/tree.yaml" --alpha 0.9)");
    EXPECT_EQ(outcome.exit_code, 3) << outcome.err;
    EXPECT_THAT(outcome.out, testing::AllOf(HasSubstr("memory-limit"), HasSubstr(", 10.1]")));
  }
}

}  // namespace
}  // namespace localmdp::test
