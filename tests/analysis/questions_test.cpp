#include "harness/instances.hpp"
#include "harness/small_model.hpp"
#include "localmdp/analysis/diving.hpp"

namespace localmdp::test {
namespace {

TEST(Compare, ProvesPackTogetherSuboptimal) {
  const auto model = paper_instance();
  const Comparison result = compare(*model, load_policy(*model, "pack-together"));
  EXPECT_EQ(result.verdict, Verdict::suboptimal);
  EXPECT_TRUE(holds(result.excess, 1.6591408790 / kOptimalCost - 1));
  EXPECT_LT(result.excess.width(), 0.023);
}

TEST(Compare, DividesByTheSizeOfTheOptimum) {
  const Choices loops{{{-1, {{1, 0}}}, {-4, {{1, 0}}}}};
  SmallModel costs(0.5, loops);
  EXPECT_TRUE(holds(compare(costs, FixedControl{"0"}).excess, 6.0 / 8));
  EXPECT_EQ(compare(costs, FixedControl{"1"}).verdict, Verdict::optimal);
  SmallModel rewards(0.5, loops, Sense::maximize);
  EXPECT_TRUE(holds(compare(rewards, FixedControl{"1"}).excess, 6.0 / 2));
  EXPECT_EQ(compare(rewards, first_control()).verdict, Verdict::optimal);
}

TEST(Compare, GivesTheDifferenceWhereTheOptimumIsZero) {
  SmallModel model(0.5, {{{1, {{1, 0}}}, {0, {{1, 0}}}}});
  const Comparison result = compare(model, first_control());
  EXPECT_EQ(result.verdict, Verdict::suboptimal);
  EXPECT_TRUE(std::isinf(result.excess.upper));
  EXPECT_TRUE(holds(result.loss, 2));
}

TEST(Decide, ProvesDayFourAndSpendsLittleOnDayOne) {
  const Decision decision = decide(*paper_instance(), {.gap = {1e-4}});
  EXPECT_EQ(decision.control, "4");
  EXPECT_TRUE(decision.proven);
  EXPECT_GT(relative_gap(decision.controls[0].bounds), 0.05);
  EXPECT_GT(relative_gap(decision.controls[3].bounds), 1e-4);  // The proof came before the gap.
}

TEST(Decide, BoundsTheLossWhenTheGapComesFirst) {
  const Decision decision = decide(*paper_instance(), {.gap = {0.05}});
  EXPECT_FALSE(decision.proven);
  EXPECT_EQ(decision.status, Status::gap_reached);
  EXPECT_GT(decision.most_loss, 0);
  EXPECT_LE(decision.most_loss, 0.05 * 1.6);
}

TEST(Diving, BoundsThePolicyAndThenTheOptimum) {
  const auto model = paper_instance();
  Options options{.gap = {0.05}};
  std::size_t dived = 0;
  options.on_progress = [&](const Progress& progress) {
    EXPECT_TRUE(holds(progress.bounds, progress.subject == "policy" ? 1.6591408790 : kOptimalCost));
    if (progress.subject == "policy") dived = progress.states;
    EXPECT_GE(progress.states, dived);
  };
  EXPECT_EQ(dive(*model, load_policy(*model, "pack-together"), 500, options).status,
            Status::gap_reached);
  EXPECT_EQ(dived, 500U);
}

TEST(Online, AddsNothingForAStateThatItHasJustAnswered) {
  const auto model = paper_instance();
  OnlineSolver solver(*model, {.gap = {0.1}});
  EXPECT_GT(solver.ask(model->problem().start).added, 1000U);
  EXPECT_EQ(solver.ask(model->problem().start).added, 0U);
}

TEST(Online, MeetsEveryGapInBoundedMemoryWithFewerStatesThanColdStarts) {
  const auto model = paper_instance();
  const auto cold = paper_instance({"merge_equivalent_states=true"});
  OnlineSolver solver(*model, {.gap = {0.2}, .max_states = 4000});
  std::size_t added = 0;
  std::size_t cold_states = 0;
  const Status status = follow_path(*model, solver, 80, 1, [&](const Step& step) {
    added += step.answer.added;
    EXPECT_LE(step.answer.held, 4000U);
    cold->set_start(cold->parse_state(model->state_name(step.state)));
    const Interval tight = bound(*cold).bounds;
    EXPECT_TRUE(step.answer.bounds.lower <= tight.upper && tight.lower <= step.answer.bounds.upper);
    model->set_start(step.state);
    cold_states += bound(*model, Optimal{}, {.gap = {0.2}}).states;
  });
  EXPECT_EQ(status, Status::gap_reached);
  EXPECT_GT(added, 4000U);
  EXPECT_LT(2 * added, cold_states);
}

TEST(Online, WalksOnAfterAStepThatDoesNotFit) {
  const auto model = paper_instance();
  OnlineSolver solver(*model, {.max_states = 50});
  std::size_t steps = 0;
  EXPECT_EQ(follow_path(*model, solver, 5, 1,
                        [&](const Step& step) { steps += step.answer.held <= 50 ? 1U : 0U; }),
            Status::state_limit);
  EXPECT_EQ(steps, 5U);
}

TEST(Path, IsSampledWithTheModelsProbabilities) {
  const std::vector<Choice> toss{{1, {{0.25, 0}, {0.75, 1}}}};
  SmallModel model(0.5, {toss, toss});
  OnlineSolver solver(model, {});
  double ones = 0;
  follow_path(model, solver, 4000, 7,
              [&](const Step& step) { ones += SmallModel::state_of(step.state); });
  EXPECT_NEAR(ones / 4000, 0.75, 0.03);
}

}  // namespace
}  // namespace localmdp::test
