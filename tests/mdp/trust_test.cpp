// What a result says that it trusts, and what is done about answers that cannot be trusted.
#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/small_model.hpp"
#include "localmdp/localmdp.hpp"
#include "output/answers.hpp"

namespace localmdp::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// An endless chain, whose cost and hints a test may set.
class Line final : public TypedModel<int> {
 public:
  explicit Line(Interval range = {0, 2}) : TypedModel(0.5, range, 0) {}
  void list(const int& state, Controls& out) override {
    ++calls;
    out.control("go", cost()).to(1, state + step).control("also", cost()).to(1, state + step);
  }
  std::optional<Interval> outside_bounds(const int& /*state*/) override { return hint; }

  std::function<double()> cost = [] { return 1; };
  int step = 1;
  std::optional<Interval> hint;
  std::size_t calls = 0;
};

Policy going() {
  return {"going", [](StateView) { return "go"; }};
}

std::vector<std::vector<std::string>> trusted_by_each_question(Model& model) {
  std::ostringstream certificate;
  return {bound(model).trusted,
          compare(model, going()).trusted,
          decide(model).trusted,
          solve(model).trusted,
          improve(model, going()).trusted,
          OnlineSolver(model, {}).ask(model.problem().start).trusted,
          certify(model, Optimal{}, {}, certificate).trusted,
          verify(model, certificate.view()).trusted};
}

TEST(Trusted, NamesHintsOnlyWhereTheyCount) {
  Line model;
  EXPECT_THAT(trusted_by_each_question(model), testing::Each(ElementsAre("cost_range")));
  model.hint = {1.9, 2.1};
  EXPECT_THAT(trusted_by_each_question(model), testing::Each(ElementsAre("cost_range", "hints")));
  EXPECT_THAT(report(model, Optimal{}, bound(model)).text(), HasSubstr("hints are true"));
  model.hint = {-1, 2.1};  // A policy gains nothing from it.
  EXPECT_THAT(bound(model, going()).trusted, ElementsAre("cost_range"));
}

TEST(Trusted, HasNoCaveatForProvenHintsAndNothingForAFile) {
  const auto network = instance("criss-cross");
  const Result result = bound(*network);
  EXPECT_THAT(result.trusted, ElementsAre("cost_range", "cost_growth", "hints"));
  EXPECT_THAT(report(*network, Optimal{}, result).text(), testing::Not(HasSubstr("hints")));
  EXPECT_THAT(bound(*load_model(source_path("examples/machine.mdp"))).trusted, testing::IsEmpty());
}

TEST(DeterminismCheck, CatchesAFairCoinAtOneState) {
  Random random(1);
  int missed = 0;
  for (int run = 0; run < 200; ++run) {
    Line model;
    model.step = 0;
    const Policy coin{"coin", [&](StateView) { return random.below(2) == 0 ? "go" : "also"; }};
    EXPECT_THAT(error_of([&] {
                  bound(model,
                        chain({mixed_policy("none", [](StateView) { return Mix(); }), coin}));
                }),
                HasSubstr("mixed_policy"));
    model.cost = [&] { return static_cast<double>(random.below(2)); };
    try {
      decide(model);
      ++missed;
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), HasSubstr("must not draw"));
    }
  }
  EXPECT_EQ(missed, 0);
}

TEST(DeterminismCheck, AsksAtMost32TimesAndCountsNone) {
  Line model;
  std::size_t choices = 0;
  const Result result =
      bound(model, Policy{"go", [&](StateView) { return ++choices, "go"; }}, {.gap = {1e-12}});
  EXPECT_EQ(model.calls + choices, 2 * result.states + 32);
}

TEST(Contract, ACostWithinRoundingOfItsRangeIsInIt) {
  for (const double cost : {0.3 - 0.1 - 0.2, 3 * 0.1, 0.3 + 9e-14}) {
    Line model({0, 0.3});
    model.cost = [&] { return cost; };
    std::ostringstream certificate;
    const Options options{.gap = {.absolute = 1e-15}, .max_states = 80};
    EXPECT_TRUE(encloses(certify(model, Optimal{}, options, certificate).bounds, 2 * Exact(cost)));
    EXPECT_EQ(verify(model, certificate.view()).fault, std::nullopt);
    EXPECT_TRUE(encloses(solve(model, options).table.back().bounds, 2 * Exact(cost)));
    EXPECT_TRUE(encloses(decide_once(model, options).controls.back().bounds, 2 * Exact(cost)));
  }
  Line model({0, 0.3});
  model.cost = [] { return 0.3 + 1e-10; };
  EXPECT_THAT(error_of([&] { bound(model); }), HasSubstr("outside the declared range"));
}

TEST(Improve, ChangesNothingIfALimitComesFirst) {
  SmallModel model(0.9, {{{0, {{1, 1}}}, {1, {{1, 0}}}}, {{0, {{1, 1}}}, {5, {{1, 1}}}}});
  const Improvement result = improve(model, first_control(), {.max_states = 1});
  EXPECT_EQ(result.status, Status::state_limit);
  EXPECT_THAT(result.changes, testing::IsEmpty());
  EXPECT_LT(bound(model, result.changed).bounds.upper, 1e-9);
}

TEST(Certify, RefusesAStreamThatFails) {
  Line model;
  std::ofstream full("/dev/full");
  EXPECT_THAT(error_of([&] { certify(model, Optimal{}, {}, full); }), HasSubstr("in full"));
}

}  // namespace
}  // namespace localmdp::test
