// On random models, every answer must enclose the exact rational value, at every iteration.
#include <cmath>
#include <set>

#include <gmock/gmock.h>

#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "property/rules.hpp"

namespace localmdp::test {
namespace {

Exact loss_of(Case& given, const Query& query) {
  return abs(given.values(query)[0] - given.values()[0]);
}

double largest_cost(const ExactModel& model) {
  Exact largest = 0;
  for (const auto& controls : model.choices) {
    for (const ExactModel::Choice& choice : controls)
      largest = std::max<Exact>(largest, abs(choice.cost));
  }
  return largest.convert_to<double>();
}

/// Counts what a question asks of a model of any kind.
class Counted final : public ModelView {
 public:
  explicit Counted(Model& model) : ModelView(model) {}
  void expand(StateView state, Transitions& out) override {
    repeats_ += asked_.emplace(state).second ? 0U : 1U;
    expand_base(state, out);
  }

  /// A few states of a user's code are asked again, to see that it does not draw at random.
  void expect_each_asked_once(std::size_t states) const {
    EXPECT_EQ(asked_.size(), states);
    EXPECT_LE(repeats_, traits_of(*this).origin == Origin::user ? 12U : 0U);
  }

 private:
  std::set<StateKey> asked_;
  std::size_t repeats_ = 0;
};

/// A simulation for the estimate asks for states of its own.
bool may_simulate(const Query& query, Status status) {
  return std::holds_alternative<Policy>(query) && !is_complete(status);
}

TEST(Property, BoundsEncloseTheValueAndOnlyTighten) {
  for_all([](Case& given, Options options) {
    const Query query = given.any_query();
    const Exact value = given.values(query)[0];
    Interval last{-HUGE_VAL, HUGE_VAL};
    options.on_progress = [&](const Progress& progress) {
      EXPECT_TRUE(encloses(progress.bounds, value));
      EXPECT_TRUE(last.contains(progress.bounds.lower) && last.contains(progress.bounds.upper));
      last = progress.bounds;
    };
    Counted model(given.model());
    options.probe = false;  // It asks for more states, and may start anew.
    const Result result = bound(model, query, options);
    EXPECT_TRUE(is_true(result.bounds, value));
    if (!may_simulate(query, result.status)) model.expect_each_asked_once(result.states);
    EXPECT_EQ(result.status == Status::gap_reached, options.gap.met_by(result.bounds));
    EXPECT_LE(result.status, Status::precision_limit);
    if (result.status == Status::precision_limit) {
      const Problem& problem = given.model().problem();
      const double horizon = 1 / (1 - problem.alpha);
      const double underflow = std::isinf(problem.cost_range.width()) ? 1e-189 : 1e-305;
      const double size = (largest_cost(given.truth()) + underflow) * horizon;
      // CLP's tolerance is a share of the outside bounds, which under a promise of growth are
      // wider.
      const double share =
          options.engine == EngineKind::clp ? 1e-7 * (problem.cost_growth ? horizon : 1) : 1e-12;
      EXPECT_LE(result.bounds.width(),
                (share * size + 8 * problem.cost_error + underflow) * horizon);
    }
  });
}

TEST(Property, RandomTuningTakesSmallModelsDownEveryPath) {
  std::set<std::string> missing{"one pass",    "sweeps on the",   "too slow after",
                                "done after",  "are too slow",    "only steering",
                                "promising",   "due for a proof", "oldest first",
                                "more finely", "on two threads"};
  if (model_count() < kUsualModels) missing = {"on two threads"};  // The sanitizers take fewer.
  for_all([&](Case& given, Options options) {
    options.log = [&](std::string_view line) {
      std::erase_if(missing,
                    [&](const std::string& words) { return line.find(words) != line.npos; });
    };
    EXPECT_TRUE(is_true(bound(given.model(), Optimal{}, options).bounds, given.values()[0]));
  });
  EXPECT_THAT(missing, testing::IsEmpty());
}

TEST(Property, CompareEnclosesTheExcess) {
  for_all([](Case& given, Options options) {
    options.max_states = 1 + given.random.below(12);
    const Query query = given.any_query();
    const Exact loss = loss_of(given, query);
    const Exact optimal = given.values()[0];
    Counted model(given.model());
    options.probe = false;  // It asks for more states, and may start anew.
    const Comparison result = compare(model, query, options);
    EXPECT_TRUE(is_true(result.value, given.values(query)[0]));
    EXPECT_TRUE(is_true(result.optimal, optimal));
    EXPECT_TRUE(is_true(result.loss, loss));
    EXPECT_TRUE(optimal == 0 || is_true(result.excess, loss / abs(optimal)));
    EXPECT_NE(result.verdict, loss == 0 ? Verdict::suboptimal : Verdict::optimal);
    if (!may_simulate(query, result.status)) model.expect_each_asked_once(result.states);
    EXPECT_LE(result.states, options.max_states);
    EXPECT_LE(result.status, Status::state_limit);
  });
}

TEST(Property, DecideClaimsNoMoreThanIsTrue) {
  for_all([](Case& given, Options options) {
    options.max_states = 1 + given.random.below(12);
    Counted model(given.model());
    options.probe = false;  // It asks for more states, and may start anew.
    const Decision decision = decide(model, options);
    for (const ControlBounds& control : decision.controls) {
      EXPECT_TRUE(is_true(control.bounds, given.values(FixedControl{control.control})[0]));
    }
    EXPECT_TRUE(is_true({0, decision.most_loss}, loss_of(given, FixedControl{decision.control})));
    EXPECT_EQ(decision.proven, decision.most_loss == 0);
    model.expect_each_asked_once(decision.states);
    EXPECT_LE(decision.status, Status::state_limit);
  });
}

TEST(Property, DecideOnceEnclosesEachControlsValue) {
  for_all([](Case& given, Options options) {
    options.max_states = 1 + given.random.below(12);
    Counted model(given.model());
    options.probe = false;  // It asks for more states, and may start anew.
    const Decision decision = decide_once(model, options);
    for (const ControlBounds& control : decision.controls)
      EXPECT_TRUE(is_true(control.bounds, value_once(given, 0, control.control)));
    EXPECT_TRUE(is_true({0, decision.most_loss},
                        abs(value_once(given, 0, decision.control) - given.values()[0])));
    EXPECT_EQ(decision.proven, decision.most_loss == 0);
    model.expect_each_asked_once(decision.states);
    EXPECT_LE(decision.status, Status::state_limit);
  });
}

TEST(Property, OnlineBoundsSurviveRemoval) {
  for_all([](Case& given, Options options) {
    options.max_states = 2 + given.random.below(6);
    OnlineSolver solver(given.model(), options, first_control());
    for (int step = 0; step < 6; ++step) {
      const std::size_t state = given.random.below(given.values().size());
      const Answer answer = solver.ask(given.model().parse_state(std::to_string(state)));
      EXPECT_TRUE(encloses(answer.bounds, given.values()[state]));
      EXPECT_TRUE(encloses(answer.policy.value().bounds, given.values(first_control())[state]));
      EXPECT_LE(answer.held, options.max_states);
      EXPECT_LE(answer.status, Status::state_limit);
    }
  });
}

}  // namespace
}  // namespace localmdp::test
