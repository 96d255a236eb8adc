#include "localmdp/solver/solver.hpp"

#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"
#include "harness/whole_space.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;

TEST(Solver, EnclosesTheExactValuesOfThePapersInstance) {
  struct Row {
    const char* policy;
    double at_start;
    double when_empty;
  };
  for (const Row row :
       {Row{"", kOptimalCost, 1.4195475113}, Row{"first-fit", 1.5428789179, 1.4237277548},
        Row{"pack-together", 1.6591408790, 1.4324064992},
        Row{"earliest", 2.2689797734, 1.8316777357}, Row{"latest", 2.2693777653, 1.8316777357}}) {
    const auto model = paper_instance();
    const Query query = *row.policy == 0 ? Query() : load_policy(*model, row.policy);
    EXPECT_TRUE(holds(bound(*model, query, {.gap = {1e-4}}).bounds, row.at_start)) << row.policy;
    model->set_start(
        model->parse_state("{arrival: 1, item: 1/5, loads: [[0,0],[0,0],[0,0],[0,0]]}"));
    EXPECT_TRUE(holds(bound(*model, query, {.gap = {1e-4}}).bounds, row.when_empty)) << row.policy;
  }
  const std::array days{2.0047336295, 1.5832668143, 1.5435944242, kOptimalCost};
  for (std::size_t day = 1; day <= days.size(); ++day) {
    EXPECT_TRUE(
        holds(bound(*paper_instance(), FixedControl{std::to_string(day)}, {.gap = {1e-3}}).bounds,
              days[day - 1]));
  }
  EXPECT_TRUE(
      holds(bound(*paper_instance({"alpha=0.9"}), Optimal{}, {.gap = {0.1}}).bounds, 3.5393561210));
}

TEST(Solver, EnclosesTheSolutionOfTheWholeLp) {
  const auto model = paper_instance({"days=2", "day_ends_after=[0.4, 0.5, 1]",
                                     "start={arrival: 1, item: 2/5, loads: [[1,0],[0,0]]}"});
  const double exact = solve_whole_by_lp(*model).at(model->problem().start);
  for (const EngineKind engine : {EngineKind::native, EngineKind::clp}) {
    Options options{.gap = {1e-7}, .engine = engine};
    options.on_progress = [&](const Progress& progress) {
      EXPECT_TRUE(holds(progress.bounds, exact));
    };
    EXPECT_EQ(bound(*model, Optimal{}, options).status, Status::gap_reached);
  }
}

TEST(Solver, AddsTheStateOfGreatestProfitAndOfTiesTheFirstSeen) {
  const std::vector<Choice> stay_at_4{{1, {{1, 4}}}};
  SmallModel model(
      0.1,
      {{{0, {{0.25, 3}, {0.5, 1}, {0.25, 2}}}}, stay_at_4, stay_at_4, stay_at_4, {{0, {{1, 4}}}}});
  Solver solver(model);
  solver.run({.gap = {0}, .pricing = Pricing::single, .max_states = 4});
  EXPECT_THAT(solver.region_states(), testing::ElementsAre(SmallModel::key(0), SmallModel::key(1),
                                                           SmallModel::key(3), SmallModel::key(2)));
}

TEST(Solver, FixesAControlAtEveryVisitToTheStart) {
  SmallModel model(0.5, {{{1, {{1, 0}}}, {3, {{1, 0}}}}});
  EXPECT_TRUE(holds(bound(model, FixedControl{"1"}).bounds, 6));  // Not 3 + α·2.
}

TEST(Solver, StopsAtEitherGap) {
  const Result absolute =
      bound(*paper_instance(), Optimal{}, {.gap = {.relative = 1e-9, .absolute = 0.5}});
  EXPECT_LE(absolute.bounds.width(), 0.5);
  EXPECT_GT(absolute.bounds.width(), 0.3);
  EXPECT_LE(relative_gap(bound(*paper_instance()).bounds), 0.01);
}

TEST(Solver, KeepsTrueBoundsAtEachLimit) {
  StopSignal stop;
  const auto interrupt = [&](const Progress& progress) {
    if (progress.states > 100) stop.interrupt();
  };
  const std::vector<std::pair<Options, Status>> cases{
      {{.max_states = 100}, Status::state_limit},
      {{.time_limit = 0}, Status::time_limit},
      {{.max_memory = 1}, Status::memory_limit},
      {{.stop = &stop, .on_progress = interrupt}, Status::interrupted}};
  for (const auto& [options, status] : cases) {
    const Result result = bound(*paper_instance(), Optimal{}, options);
    EXPECT_EQ(result.status, status);
    EXPECT_TRUE(holds(result.bounds, kOptimalCost));
  }
}

TEST(Solver, SaysWhenDoublesCannotDeliverTheGap) {
  const Result result = bound(*instance("queue"), Optimal{}, {.gap = {1e-18}});
  EXPECT_EQ(result.status, Status::precision_limit);
  EXPECT_LT(relative_gap(result.bounds), 1e-10);
}

TEST(Solver, CopesWithAlphaNearOne) {
  SmallModel cycle(0.999999,
                   {{{1, {{1, 1}}}}, {{0, {{0.5, 0}, {0.5, 2}}}}, {{2, {{1, 0}}}, {1, {{1, 2}}}}});
  const Result result = bound(cycle, Optimal{}, {.gap = {1e-6}});
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_TRUE(encloses(result.bounds, cycle.solve_exactly()[0]));
}

TEST(Solver, FindsTheTinyCostOfARareEvent) {
  Choices levels(7, {{1, {{1, 6}}}});
  for (int level = 0; level < 6; ++level)
    levels[static_cast<std::size_t>(level)] = {{0, {{0.999, 0}, {0.001, level + 1}}}};
  SmallModel model(0.99, levels);
  const Result result = bound(model, Optimal{}, {.gap = {1e-6}});
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_LT(result.bounds.upper, 1e-13);
  EXPECT_TRUE(encloses(result.bounds, model.solve_exactly()[0]));
}

/// Counts up for ever, at one cost of a declared range [0, 1].
class Chain final : public TypedModel<long> {
 public:
  Chain(double alpha, double cost) : TypedModel(alpha, {0, 1}, 0), cost_(cost) {}
  void list(const long& n, Controls& out) override { out.control("on", cost_).to(1, n + 1); }

 private:
  double cost_;
};

TEST(Solver, FollowsALongPathInFewRounds) {
  Chain chain(0.9999, 0.5);
  std::size_t rounds = 0;
  const Result result =
      bound(chain, Optimal{}, {.on_progress = [&](const Progress&) { ++rounds; }});
  EXPECT_TRUE(result.bounds.contains(5000));
  EXPECT_GT(result.states, 50'000U);
  EXPECT_LT(rounds, 100U);
}

TEST(Solver, EndsAtATrueValueOfZeroInAnInfiniteModel) {
  Chain chain(0.9, 0);
  const Result result = bound(chain);
  EXPECT_EQ(result.status, Status::near_zero);
  EXPECT_EQ(result.bounds.lower, 0);
  EXPECT_LE(result.bounds.upper, 1e-9);
}

TEST(Solver, RefusesAFaultyModel) {
  Chain dear(0.9, 2);
  EXPECT_THAT(error_of([&] { bound(dear); }),
              HasSubstr("state '0': control 'on': the cost 2 lies outside"));
  SmallModel leaking(0.5, {{{1, {{0.9, 0}}}}});
  EXPECT_THAT(error_of([&] { bound(leaking); }), HasSubstr("sum to 0.9"));
}

TEST(Solver, RefusesAHintThatTheRunContradicts) {
  SmallModel model(0.5, {{{0, {{1, 1}}}}, {{1, {{1, 1}}}}});  // J*(1) = 2
  model.hints = {{0, 2}, {0, 1.5}};
  EXPECT_THAT(error_of([&] { bound(model); }), HasSubstr("state '1': its value would be at least"));
}

TEST(Solver, WeighsProfitsByTheGapOfTheirState) {
  SmallModel model(0.5, {{{0, {{0.9, 1}, {0.1, 2}}}}, {{1, {{1, 1}}}}, {{1, {{1, 2}}}}});
  model.hints = {{0, 2}, {1.99, 2}, {0, 2}};
  Solver solver(model);
  solver.run({.pricing = Pricing::single, .max_states = 2});
  EXPECT_EQ(solver.region_states().back(), SmallModel::key(2));
}

}  // namespace
}  // namespace localmdp::test
