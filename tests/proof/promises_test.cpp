// Promises of growth and `like` hints: what they gain, and what happens when they are false.
#include <cmath>
#include <sstream>

#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"

namespace localmdp::test {
namespace {

/// The admission queue. Its optimal rule admits below 9 jobs.
class Admission final : public TypedModel<int> {
 public:
  explicit Admission(CostGrowth growth = {1}, std::optional<Interval> one_more_job = {})
      : TypedModel(0.99, {0, HUGE_VAL}, 0, Sense::minimize, growth), one_more_job_(one_more_job) {}

  void list(const int& n, Controls& out) override {
    out.control("admit", n).to(0.45, n + 1).to(0.55, std::max(n - 1, 0));
    out.control("reject", n + 18).to(0.45, n).to(0.55, std::max(n - 1, 0));
  }

  std::vector<std::pair<int, Interval>> like_states(const int& n) override {
    if (!one_more_job_ || n == 0) return {};
    return {{n - 1, *one_more_job_}};
  }

 private:
  std::optional<Interval> one_more_job_;
};

/// Of admitting below `limit`, on the states up to it.
Exact admission_value(int limit) {
  Choices choices;
  for (int n = 0; n <= limit; ++n)
    choices.push_back(
        {{n < limit ? n : n + 18.0, {{0.45, std::min(n + 1, limit)}, {0.55, std::max(n - 1, 0)}}}});
  return SmallModel(0.99, choices).solve_exactly()[0];
}

Policy admit_below(int limit) {
  return Admission::policy("rule", [limit](int n) { return n < limit ? "admit" : "reject"; });
}

TEST(Promises, GrowthBoundsAModelWithoutACostRange) {
  Admission model;
  const Comparison result = compare(model, admit_below(5), {.gap = {1e-8}});
  EXPECT_TRUE(encloses(result.optimal, admission_value(9)));
  EXPECT_TRUE(encloses(result.value, admission_value(5)));
  EXPECT_NEAR(result.excess.lower, 0.10247, 1e-5);
}

TEST(Promises, BrokenGrowthIsNamedInEveryQuestion) {
  Admission model({0.99});
  std::ostringstream text;
  const std::vector<std::function<void()>> questions{
      [&] { bound(model); },
      [&] { bound(model, admit_below(5)); },
      [&] { compare(model, admit_below(5)); },
      [&] { decide(model); },
      [&] { decide_once(model); },
      [&] { certify(model, Optimal{}, {}, text); },
      [&] { OnlineSolver(model, {}).ask(Admission::key(0)); }};
  for (const auto& ask : questions)
    EXPECT_THAT(
        error_of(ask),
        testing::HasSubstr(
            "cost_growth is broken: state '0' has G = 18 and its successor '1' has G = 19"));
}

TEST(Promises, GrowthIsCheckedOnAnArcBackToAnExploredState) {
  SmallModel model(SmallModel(0.5, {{{9, {{1, 1}}}}, {{1, {{1, 0}}}}}), {0, HUGE_VAL}, {7});
  EXPECT_THAT(error_of([&] { bound(model); }), testing::HasSubstr("state '1' has G = 1"));
}

TEST(Promises, LikesTightenWithTheRegion) {
  Admission plain;
  Admission hinted({1}, Interval{0, 100.001});
  const Interval with = bound(hinted, Optimal{}, {.max_states = 6}).bounds;
  EXPECT_TRUE(encloses(with, admission_value(9)));
  EXPECT_LT(with.width(), bound(plain, Optimal{}, {.max_states = 6}).bounds.width() * 0.6);
}

TEST(Promises, APolicyDoesNotTakeLikesForItsOwn) {
  // J* is 0 in both states, but the first control costs 1 for ever in the second.
  SmallModel model(0.5, {{{0, {{1, 1}}}}, {{1, {{1, 1}}}, {0, {{1, 1}}}}});
  model.likes[1] = {{0, {0, 0}}};
  EXPECT_TRUE(holds(bound(model, first_control()).bounds, 1));
  EXPECT_TRUE(holds(compare(model, first_control()).value, 1));
}

TEST(Promises, ACycleOfLikesOnTheFrontierProvesNothing) {
  SmallModel model(0.5, {{{0, {{0.5, 1}, {0.5, 2}}}}, {{1, {{1, 1}}}}, {{1, {{1, 2}}}}});
  model.likes = {{1, {{2, {0.25, 1}}}}, {2, {{1, {0.25, 1}}}}};
  EXPECT_LE(bound(model, Optimal{}, {.max_states = 1}).bounds.lower, 0);
}

TEST(Promises, ALikeThatContradictsWhatIsProvenIsAnError) {
  Admission model({1}, Interval{-600, -500});
  EXPECT_THAT(error_of([&] { bound(model); }), testing::HasSubstr("or its hints"));
}

/// A queue whose length n costs n², so that far states have values that dwarf the start's.
class Quadratic final : public TypedModel<int> {
 public:
  explicit Quadratic(double alpha)
      : TypedModel(alpha, {-HUGE_VAL, HUGE_VAL}, 0, Sense::minimize,
                   {1 / (1 - std::sqrt(alpha)), 1 / std::sqrt(alpha)}) {}

  void list(const int& n, Controls& out) override {
    out.control("wait", n * n).to(0.4, n + 1).to(0.6, std::max(n - 1, 0));
  }
};

TEST(Promises, TheRoundingOfFarStatesDoesNotReachTheStart) {
  Quadratic model(0.99999);
  const Result result = bound(model, Optimal{}, {.gap = {1e-7}});
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_NEAR(result.bounds.lower, 10 / 1e-5, 300);  // In the long run, n² has the mean 10.
  EXPECT_NE(bound(model, Optimal{}, {.engine = EngineKind::clp}).status, Status::near_zero);
}

}  // namespace
}  // namespace localmdp::test
