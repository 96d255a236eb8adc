// Each folder here holds what users stored with the release of that commit. Never edit those files.
#include <sstream>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "harness/shell.hpp"
#include "localmdp/localmdp.hpp"

namespace localmdp::test {
namespace {

struct Release {
  const char* commit;
  std::size_t runs;
};

/// A copy of a release's folder.
class Stored {
 public:
  explicit Stored(const char* commit) {
    scratch.run(fmt::format(R"(cp -r "$SOURCE"/tests/released/{}/* .)", commit));
  }

  nlohmann::json answer(const std::string& arguments) const {
    const Outcome outcome = scratch.run("localmdp " + arguments + " --json");
    EXPECT_TRUE(outcome.exit_code == 0 || outcome.exit_code == 3)
        << arguments << outcome.out << outcome.err;
    return nlohmann::json::parse(outcome.out);
  }

  void expect_overlap(const std::string& arguments, double lower, double upper) const {
    const nlohmann::json now = answer("bound " + arguments);
    EXPECT_TRUE(now.at("lower") <= upper && lower <= now.at("upper")) << arguments << now;
  }

  Scratch scratch;
};

TEST(Released, CertificatesHoldAndAnswersAgree) {
  for (const auto [commit, expected_runs] :
       {Release{"4d152cb", 12}, Release{"94e9869", 10}, Release{"b9b7f92", 10}}) {
    const Stored stored(commit);
    std::istringstream runs(stored.scratch.read("runs.txt"));
    std::string name;
    std::string model;
    std::string question;
    double lower = 0;
    double upper = 0;
    std::size_t count = 0;
    std::getline(runs, name);
    while (runs >> name >> lower >> upper && std::getline(runs >> std::ws, model, '\t') &&
           std::getline(runs, question)) {
      const nlohmann::json verified =
          stored.answer(fmt::format("verify {} certificates/{}.json", model, name));
      EXPECT_EQ(verified.at("lower"), lower) << name;
      EXPECT_EQ(verified.at("upper"), upper) << name;
      stored.expect_overlap(fmt::format("{} {}", model, question), lower, upper);
      ++count;
    }
    EXPECT_EQ(count, expected_runs);
  }
}

TEST(Released, ConfigsRun) {
  const Stored stored("4d152cb");
  for (const char* name :
       {"table1", "table2", "figure1", "figure2", "figure3", "census", "beyond"}) {
    const Outcome outcome =
        stored.scratch.run(fmt::format("{0} configs/{0}.yaml --set instance.days=1 --set "
                                       "'instance.start.loads=[[0, 0]]' --set instance.alpha=0.2",
                                       name));
    EXPECT_EQ(outcome.exit_code, 0) << name << outcome.err;
  }
}

// The bounds are those that the release printed for each table.
TEST(Released, TablesArePolicies) {
  const Stored stored("94e9869");
  stored.expect_overlap("machine.csv --alpha 0.9 --gap 1e-9 --policy tables/machine.csv",
                        4.57627118644, 4.57627118645);
  stored.expect_overlap("cancelling.csv --alpha 0.9 --gap 1e-9 --policy tables/cancelling.csv",
                        3.44827586206, 3.44827586208);
  stored.expect_overlap(
      "configs/instances/four-queues.yaml --alpha 0.9 --gap 1e-5 --policy tables/changes.csv "
      "--policy exit-first",
      10.178322, 10.178909);
  const nlohmann::json open = stored.answer(
      "bound configs/instances/criss-cross.yaml --alpha 0.5 --gap 4.3% --policy tables/network.csv "
      "--policy anything");
  EXPECT_EQ(open.at("status"), "gap-reached");
  EXPECT_TRUE(open.at("lower") <= 0.343060 && 0.328939 <= open.at("upper"));
}

TEST(Released, ATableByStepIsAPolicy) {
  const Stored stored("b9b7f92");
  stored.expect_overlap("machine.csv --horizon 6 --gap 1e-9 --policy tables/by-step.csv",
                        2.249919999999957, 2.249920000000044);
}

template <class Struct, class Member, class Value>
Struct with(Member Struct::* member, Value value) {
  Struct result{};
  result.*member = value;
  return result;
}

TEST(Released, ResultsUnpackIntoTheMembersThatTheyHad) {
  Result result;
  auto& [bounds, states, status, seconds] = result;
  EXPECT_EQ(std::tuple(&bounds, &states, &status, &seconds),
            std::tuple(&result.bounds, &result.states, &result.status, &result.seconds));
  const auto [c1, c2, c3, c4, c5, c6, c7, c8, within] = with(&Comparison::within, true);
  EXPECT_EQ(within, true);
  const auto [d1, d2, d3, d4, d5, d6, decided_in] = with(&Decision::seconds, 1.0);
  const auto [s1, s2, s3, s4, s5, solved_in] = with(&Solution::seconds, 2.0);
  const auto& [i1, i2, i3, i4, i5, i6, i7, i8, i9, i10, i11, improved_in] =
      with(&Improvement::seconds, 3.0);
  auto&& [a1, a2, a3, a4, a5, a6, answered_in, a8, a9] = with(&Answer::seconds, 4.0);
  EXPECT_EQ(std::tuple(decided_in, solved_in, improved_in, answered_in), std::tuple(1, 2, 3, 4));
  const auto [v1, v2, v3, v4, v5, v6, likes, v8, v9] = with(&Verification::trusted_likes, 5U);
  EXPECT_EQ(likes, 5U);
  const auto [p1, p2, p3, subject] = with(&Progress::subject, "policy");
  EXPECT_EQ(subject, "policy");
}

}  // namespace
}  // namespace localmdp::test
