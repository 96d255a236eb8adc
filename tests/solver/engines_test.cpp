#include <algorithm>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"
#include "localmdp/solver/methods/discounted_engines.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp::test {
namespace {

constexpr SearchTuning kDefaults;

DiscountedBounds optimum_of(Model& model) { return DiscountedBounds(Region(model, Optimal{}, {})); }

std::unique_ptr<Engine> engine_of(EngineKind kind, DiscountedBounds& bounds) {
  return kind == EngineKind::clp ? make_clp_engine(bounds) : make_native_engine(bounds, kDefaults);
}

/// The start, and then frontier states at random.
void grow(DiscountedBounds& bounds, std::size_t size, Random& random) {
  const Region& region = bounds.region();
  while (region.size() < size && region.frontier_size() > 0) {
    const auto state = static_cast<StateId>(random.below(region.state_count()));
    if (!region.contains(state)) bounds.add(std::array{state}, {});
  }
}

/// π is feasible for (D), and its objective equals that of (L), which makes both optimal.
void expect_optimal_duals(const DiscountedBounds& bounds, const std::vector<double>& pi,
                          double tolerance) {
  const Region& region = bounds.region();
  std::vector<double> balance(region.state_count());
  balance[region.root()] = 1;
  double objective = 0;
  for (const Region::Member& member : region.members()) {
    for (Region::Index r = member.first_row; r < member.end_row; ++r) {
      EXPECT_GE(pi[r], -1e-9);
      balance[member.state] -= pi[r];
      objective += pi[r] * region.rows()[r].cost;
      region.arcs().for_each(region.rows()[r],
                             [&](StateId next, double weight) { balance[next] += pi[r] * weight; });
    }
  }
  for (StateId state = 0; state < balance.size(); ++state) {
    if (region.contains(state)) {
      EXPECT_NEAR(balance[state], 0, 1e-9);
    } else {
      objective += balance[state] * bounds.at(state)[kLower];
    }
  }
  EXPECT_NEAR(objective, bounds.at_start()[kLower], tolerance);
}

void expect_agreement(Model& model, const std::vector<std::size_t>& sizes, double tolerance) {
  DiscountedBounds first = optimum_of(model);
  DiscountedBounds second = optimum_of(model);
  const auto native = engine_of(EngineKind::native, first);
  const auto clp = engine_of(EngineKind::clp, second);
  for (const std::size_t size : sizes) {
    for (DiscountedBounds* bounds : {&first, &second}) {
      Random random(size);
      grow(*bounds, size, random);
    }
    native->solve({Effort::exact, {}, Limits()});
    clp->solve({Effort::exact, {}, Limits()});
    for (const int side : {kLower, kUpper}) {
      EXPECT_NEAR(first.at_start()[side], second.at_start()[side], tolerance);
    }
    expect_optimal_duals(first, native->duals(), tolerance);
    expect_optimal_duals(second, clp->duals(), tolerance);
  }
}

TEST(Engines, AgreeOnRegionsOfThePapersInstance) {
  expect_agreement(*paper_instance(), {1, 2, 30, 31, 200, 1200}, 1e-7);
}

TEST(Engines, AgreeWhereSweepsAreSlow) { expect_agreement(*instance("queue"), {1, 5, 60}, 1e-7); }

TEST(Engines, AgreeOnALargeDenselyLinkedModel) {
  Random random(1);
  Choices choices(700);
  const auto any_state = [&] { return static_cast<int>(random.below(choices.size())); };
  for (auto& controls : choices) {
    for (int u = 0; u < 2; ++u)
      controls.push_back(
          {random.unit(), {{0.5, any_state()}, {0.3, any_state()}, {0.2, any_state()}}});
  }
  SmallModel model(0.99, choices);
  expect_agreement(model, {300, 700}, 1e-7);
}

// State 0 may return to itself, so a sweep takes its lower bound a share of only 1 - α of the way.
TEST(Engines, TheNativeOnePassesOnAMembersHintThatItsSuccessorsDoNotSupport) {
  const double alpha = 1 - 1e-9;
  SmallModel model(
      alpha,
      {{{-1.0009, {{1, 0}}}, {0, {{1, 1}}}}, {{0, {{1, 2}}}}, {{-1, {{1, 2}}}}, {{-2, {{1, 3}}}}});
  model.hints = {{-2.1e9, 0}, {-1.001e9, -0.999e9}, {-2.1e9, 0}, {-2.1e9, 0}};
  // From the second bound, the sweeps gain hardly more than their rounding.
  for (const double first_lower : {-2.1e9, -1.0015e9}) {
    model.hints[0].lower = first_lower;
    Solver solver(model);
    solver.include(std::array{SmallModel::key(0), SmallModel::key(1)});
    EXPECT_NEAR(solver.solve_region(EngineKind::native).lower, -1.001e9, 1e4);
  }
}

TEST(Engines, GiveTheReducedProfitsOfTheFormula) {
  // State 0 returns to itself with 1/2, so π = 1/(1 - α/2) = 4/3, and the profits are α·p·π.
  SmallModel model(0.5, {{{0, {{0.5, 0}, {0.375, 1}, {0.125, 2}}}, {1, {{1, 3}}}}, {}, {}, {}});
  for (const EngineKind kind : {EngineKind::native, EngineKind::clp}) {
    DiscountedBounds bounds = optimum_of(model);
    bounds.add(std::array{bounds.region().root()}, {});
    const auto engine = engine_of(kind, bounds);
    engine->solve({Effort::exact, {}, Limits()});
    const Prices prices = engine->price({Effort::exact, {}, Limits()});
    ASSERT_EQ(prices.candidates.size(), 2U);
    EXPECT_NEAR(prices.candidates[0].score / width(bounds.outside()), 0.25, 1e-5);
    EXPECT_NEAR(prices.total_profit, 0.25 + 0.25 / 3, 1e-5);
  }
}

}  // namespace
}  // namespace localmdp::test
