// On random models, every answer must enclose the exact rational value, at every iteration.
#include <cmath>
#include <cstdlib>
#include <sstream>

#include "harness/small_model.hpp"

namespace localmdp::test {
namespace {

std::uint64_t model_count() {
  const char* count = std::getenv("LOCALMDP_PROPERTY_MODELS");
  return count != nullptr ? std::stoul(count) : 300;
}

/// Calls `check` for each random model, under each engine and pricing rule.
void for_all(const std::function<void(SmallModel&, Options, Random&)>& check) {
  for (std::uint64_t seed = 1; seed <= model_count() && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Random random(seed);
    SmallModel model = random_model(random);
    if (seed % 3 == 0) {
      for (const Exact& value : model.solve_exactly()) {
        const Interval tight = widened({value.convert_to<double>(), value.convert_to<double>()});
        model.hints.push_back(
            {tight.lower - 1e-300 - static_cast<double>(random.below(2)) * random.unit(),
             tight.upper + 1e-300 + static_cast<double>(random.below(2)) * random.unit()});
      }
    }
    for (const EngineKind engine : {EngineKind::native, EngineKind::clp}) {
      for (const Pricing pricing : {Pricing::batch, Pricing::single}) {
        SCOPED_TRACE(engine == EngineKind::clp ? "clp" : "native");
        const double gap = std::array{0.1, 1e-3, 1e-6, 0.0}[random.below(4)];
        check(model, {.gap = {gap}, .engine = engine, .pricing = pricing}, random);
      }
    }
  }
}

Query random_query(Random& random) {
  return std::array<Query, 3>{Optimal{}, first_control(), FixedControl{"0"}}[random.below(3)];
}

Exact loss_of(const SmallModel& model, const Query& query) {
  return abs(model.solve_exactly(query)[0] - model.solve_exactly()[0]);
}

TEST(Property, BoundsEncloseTheValueAndOnlyTighten) {
  for_all([](SmallModel& model, Options options, Random& random) {
    const Query query = random_query(random);
    const Exact value = model.solve_exactly(query)[0];
    Interval last{-HUGE_VAL, HUGE_VAL};
    options.on_progress = [&](const Progress& progress) {
      EXPECT_TRUE(encloses(progress.bounds, value));
      EXPECT_TRUE(last.contains(progress.bounds.lower) && last.contains(progress.bounds.upper));
      last = progress.bounds;
    };
    model.expansions = 0;
    const Result result = bound(model, query, options);
    EXPECT_TRUE(encloses(result.bounds, value));
    EXPECT_EQ(result.states, model.expansions);
    EXPECT_EQ(result.status == Status::gap_reached, options.gap.met_by(result.bounds));
    if (result.status == Status::precision_limit) {
      const Interval costs = model.problem().cost_range;
      const double size =
          std::max(-costs.lower, costs.upper) / std::pow(1 - model.problem().alpha, 2);
      EXPECT_LE(result.bounds.width(), size * (options.engine == EngineKind::clp ? 1e-7 : 1e-12));
    }
  });
}

TEST(Property, CertificatesHoldAlsoAtALimit) {
  for_all([](SmallModel& model, Options options, Random& random) {
    options.max_states = random.below(10);
    const Query query = random_query(random);
    std::ostringstream certificate;
    const Result result = certify(model, query, options, certificate);
    const Verification checked = verify(model, certificate.view(), std::get_if<Policy>(&query));
    EXPECT_EQ(checked.fault, std::nullopt);
    EXPECT_EQ(checked.claim.bounds.lower, result.bounds.lower);
    EXPECT_EQ(checked.claim.bounds.upper, result.bounds.upper);
    EXPECT_LE(result.states, options.max_states);
  });
}

TEST(Property, CompareEnclosesTheExcess) {
  for_all([](SmallModel& model, Options options, Random& random) {
    options.max_states = 1 + random.below(12);
    const Query query = random_query(random);
    const Exact loss = loss_of(model, query);
    const Exact optimal = model.solve_exactly()[0];
    model.expansions = 0;
    const Comparison result = compare(model, query, options);
    EXPECT_TRUE(encloses(result.loss, loss));
    EXPECT_TRUE(optimal == 0 || encloses(result.excess, loss / abs(optimal)));
    EXPECT_NE(result.verdict, loss == 0 ? Verdict::suboptimal : Verdict::optimal);
    EXPECT_EQ(result.states, model.expansions);
    EXPECT_LE(result.states, options.max_states);
  });
}

TEST(Property, DecideClaimsNoMoreThanIsTrue) {
  for_all([](SmallModel& model, Options options, Random& random) {
    options.max_states = 1 + random.below(12);
    const Decision decision = decide(model, options);
    for (const ControlBounds& control : decision.controls) {
      EXPECT_TRUE(encloses(control.bounds, model.solve_exactly(FixedControl{control.control})[0]));
    }
    EXPECT_TRUE(encloses({0, decision.most_loss}, loss_of(model, FixedControl{decision.control})));
    EXPECT_EQ(decision.proven, decision.most_loss == 0);
  });
}

TEST(Property, OnlineBoundsSurviveRemoval) {
  for_all([](SmallModel& model, Options options, Random& random) {
    options.max_states = 2 + random.below(6);
    const std::vector<Exact> optimal = model.solve_exactly();
    const std::vector<Exact> followed = model.solve_exactly(first_control());
    OnlineSolver solver(model, options, first_control());
    for (int step = 0; step < 6; ++step) {
      const std::size_t state = random.below(optimal.size());
      const Answer answer = solver.ask(SmallModel::key(static_cast<int>(state)));
      EXPECT_TRUE(encloses(answer.bounds, optimal[state]));
      EXPECT_TRUE(encloses(answer.policy.value().bounds, followed[state]));
      EXPECT_LE(answer.held, options.max_states);
    }
  });
}

}  // namespace
}  // namespace localmdp::test
