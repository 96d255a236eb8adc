// Models on which a solver can creep. Rounds are counted, as time would depend on the machine.
#include <cmath>

#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp::test {
namespace {

/// Seats are sold over some days, at one of two fares. The state is 1,000 times the day plus the
/// seats.
class Seats final : public TypedModel<int> {
 public:
  static constexpr int kDays = 200;
  static constexpr int kSeats = 30;
  static constexpr double kAlpha = 1 - 1e-9;

  Seats() : TypedModel(kAlpha, {0, 30}, kSeats, Sense::maximize) {}
  void list(const int& state, Controls& out) override {
    if (state / 1000 == kDays || state % 1000 == 0) return;
    out.control("dear", 20).to(0.1, state + 999).to(0.9, state + 1000);
    out.control("cheap", 30).to(0.3, state + 999).to(0.7, state + 1000);
  }

  static double by_backward_induction() {
    std::vector<double> values(kSeats + 1);
    for (int day = 0; day < kDays; ++day) {
      for (std::size_t n = kSeats; n > 0; --n) {
        values[n] = std::max(20 + kAlpha * (0.1 * values[n - 1] + 0.9 * values[n]),
                             30 + kAlpha * (0.3 * values[n - 1] + 0.7 * values[n]));
      }
    }
    return values[kSeats];
  }
};

TEST(Stalls, AModelWithoutCyclesTakesOnePassEachRound) {
  Seats model;
  std::string log;
  const Result result =
      bound(model, Optimal{}, {.gap = {1e-9}, .log = [&](std::string_view line) { log += line; }});
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_NEAR(result.bounds.lower, Seats::by_backward_induction(), 1e-6);
  EXPECT_THAT(log, testing::HasSubstr("one pass"));
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("policy iteration")));
}

/// A queue at a load of 0.96, whose jobs each cost 1 a step.
class BusyQueue final : public TypedModel<int> {
 public:
  explicit BusyQueue(double alpha) : TypedModel(alpha, {0, HUGE_VAL}, 0, Sense::minimize, {1}) {}
  void list(const int& n, Controls& out) override {
    out.control("serve", n).to(0.49, n + 1).to(0.51, std::max(n - 1, 0));
    out.control("idle", n).to(0.49, n + 1).to(0.51, n);
  }
};

TEST(Stalls, ABusyQueueTakesFewRoundsAtAnyAlpha) {
  for (const double steps : {1e7, 1e8, 1e9}) {
    BusyQueue model(1 - 1 / steps);
    std::size_t rounds = 0;
    const Result result =
        bound(model, Optimal{},
              {.gap = {1e-3}, .time_limit = 60, .on_progress = [&](const Progress&) { ++rounds; }});
    EXPECT_EQ(result.status, Status::gap_reached);
    EXPECT_NEAR(result.bounds.lower / steps, 0.49 / 0.02, 0.03);  // The mean length, ρ/(1 - ρ).
    EXPECT_LT(rounds, 60U);
  }
}

TEST(Stalls, AWiderGapTakesHardlyMoreStates) {
  const auto model = instance("four-queues-0.995");
  std::size_t fewest = 20'000;
  for (const double gap : {0.0099, 0.01, 0.0105}) {
    const std::size_t states = bound(*model, Optimal{}, {.gap = {gap}}).states;
    EXPECT_LE(states, fewest + fewest / 4);
    fewest = std::min(fewest, states);
  }
}

TEST(Stalls, AMemberKeepsItsLikeHint) {
  // The hint ties state 1 to the start, whose other control has the value 2. Nothing bounds
  // state 2.
  SmallModel model(0.5, {{{1, {{1, 0}}}, {1, {{1, 1}}}}, {{0, {{1, 2}}}}, {{4, {{1, 2}}}}});
  model.likes[1] = {{0, {0, HUGE_VAL}}};
  Solver solver(model);
  solver.include(std::array{SmallModel::key(0), SmallModel::key(1)});
  EXPECT_NEAR(solver.solve_region(EngineKind::native).lower, 2, 1e-9);
}

}  // namespace
}  // namespace localmdp::test
