// Random formulas with stages, on a box and with stored arcs, against exact fractions.
#include <sstream>

#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/solve.hpp"
#include "property/cases.hpp"
#include "property/random_formula.hpp"

namespace localmdp::test {
namespace {

struct BoxCase {
  BoxCase(std::uint64_t seed, const Objective& objective, std::size_t most_values)
      : random(seed), model(seed, with_any_sense(objective.applied_to({})), most_values) {
    truth.alpha = Exact(model.problem().alpha);
    tuning.box.iteration.cheap_share = random.below(2) == 0 ? 0.6 : 2;
    tuning.box.iteration.slack = random.below(2) == 0 ? 0 : 0.5;
    tuning.box.iteration.most_accelerated = random.below(2) == 0 ? 0 : 1000;
    options.log = [this](std::string_view line) {
      has_left_box = has_left_box || line.starts_with("the search is local");
    };
  }

  Problem with_any_sense(Problem problem) {
    problem.sense = random.below(2) == 0 ? Sense::minimize : Sense::maximize;
    return problem;
  }

  std::size_t number_of(StateView state) const {
    const auto found = std::ranges::find(model.points(), *model.state_coordinates(state));
    return static_cast<std::size_t>(found - model.points().begin());
  }

  /// It takes a state's last control, and if it mixes, its first with the chance 1/4.
  Policy policy(bool mixes) const {
    return mixed_policy("last", [=, this](StateView state) {
      const std::vector<std::string>& names = model.names()[number_of(state)];
      return mixes ? Mix{{0.25, names.front()}, {0.75, names.back()}} : Mix{{1, names.back()}};
    });
  }

  ExactModel under_policy(bool mixes) const {
    ExactModel own = truth;
    for (auto& choices : own.choices) {
      if (choices.empty()) continue;
      ExactModel::Choice mix;
      for (const auto& [share, part] : {std::pair(Exact(mixes ? 0.25 : 0), choices.front()),
                                        std::pair(Exact(mixes ? 0.75 : 1), choices.back())}) {
        mix.cost += share * part.cost;
        for (const auto& [chance, next] : part.next) mix.next.emplace_back(share * chance, next);
      }
      choices = {mix};
    }
    return own;
  }

  Random random;
  RandomFormula model;
  ExactModel truth = model.exact();
  Tuning tuning;
  Options options{.gap = {1e-9}, .threads = 3, .tuning = &tuning, .search = SearchKind::box};
  bool has_left_box = false;
};

/// By step, and then by state.
std::vector<std::vector<Exact>> by_induction(const ExactModel& model, std::size_t steps) {
  std::vector values(steps + 1, std::vector<Exact>(model.choices.size()));
  for (std::size_t step = steps; step-- > 0;) {
    for (std::size_t state = 0; state < model.choices.size(); ++state) {
      std::optional<Exact> best;
      for (const ExactModel::Choice& choice : model.choices[state]) {
        Exact own = choice.cost;
        for (const auto& [chance, next] : choice.next)
          own += model.alpha * chance * values[step + 1][static_cast<std::size_t>(next)];
        if (!best || (model.sense == Sense::minimize ? own < *best : own > *best)) best = own;
      }
      values[step][state] = best.value_or(0);
    }
  }
  return values;
}

/// Checks a share of the random models. At least half of them must stay on the box.
void for_box_cases(std::uint64_t one_in, const std::function<bool(std::uint64_t)>& stays_on_box) {
  const std::uint64_t count = std::max<std::uint64_t>(8, model_count() / one_in);
  std::uint64_t on_box = 0;
  for (std::uint64_t seed = 1; seed <= count && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    on_box += stays_on_box(seed) ? 1U : 0U;
  }
  EXPECT_GE(2 * on_box, count);
}

TEST(PropertyOfBoxes, DiscountedBoundsAndEachRowOfTheTableHoldOnBothPaths) {
  for_box_cases(2, [](std::uint64_t seed) {
    BoxCase own(seed, {.alpha = seed % 3 == 0 ? 0.5 : 0.96875}, 3);
    const std::vector values = own.truth.solve();
    const Solution solution = solve(own.model, own.options);
    EXPECT_TRUE(is_true(solution.bounds, values[0]));
    EXPECT_TRUE(is_complete(solution.status));
    ExactModel following = own.truth;
    for (const TableRow& row : solution.table) {
      const std::size_t state = own.number_of(row.state);
      const std::vector<std::string>& names = own.model.names()[state];
      following.choices[state] = {own.truth.choices[state].at(
          static_cast<std::size_t>(std::ranges::find(names, row.control) - names.begin()))};
    }
    const std::vector followed = following.solve();
    for (const TableRow& row : solution.table) {
      const std::size_t state = own.number_of(row.state);
      EXPECT_TRUE(is_true(row.bounds, values[state]));
      EXPECT_TRUE(is_true(row.bounds, followed[state]));
      const ExactModel::Choice& taken = following.choices[state][0];
      Exact once = taken.cost;
      for (const auto& [chance, next] : taken.next)
        once += own.truth.alpha * chance * values[static_cast<std::size_t>(next)];
      EXPECT_TRUE(!row.proven || once == values[state]);
    }

    const Comparison judged = compare(own.model, own.policy(seed % 2 == 0), own.options);
    EXPECT_TRUE(is_true(judged.value, own.under_policy(seed % 2 == 0).solve()[0]));
    std::ostringstream certificate;
    EXPECT_TRUE(is_true(certify(own.model, Optimal{}, own.options, certificate).bounds, values[0]));
    EXPECT_EQ(verify(own.model, certificate.view()).fault, std::nullopt);
    return !own.has_left_box;
  });
}

// A discount so near 1 gives the gain to far more digits than a double has.
TEST(PropertyOfBoxes, TheAverageHoldsOnBothPaths) {
  for_box_cases(4, [](std::uint64_t seed) {
    BoxCase own(seed, {.criterion = CriterionKind::average}, 3);
    own.truth.alpha = 1 - Exact(0x1p-200);
    const auto holds = [&](Interval bounds, const ExactModel& model) {
      const Exact gain = (1 - model.alpha) * model.solve()[0];
      return Exact(bounds.lower) - Exact(1e-30) <= gain &&
             gain <= Exact(bounds.upper) + Exact(1e-30);
    };
    EXPECT_TRUE(holds(bound(own.model, own.policy(seed % 2 == 0), own.options).bounds,
                      own.under_policy(seed % 2 == 0)));
    own.has_left_box = false;
    for (const SearchKind search : {SearchKind::local, SearchKind::box}) {
      own.options.search = search;
      EXPECT_TRUE(holds(bound(own.model, Optimal{}, own.options).bounds, own.truth));
    }
    return !own.has_left_box;
  });
}

// A few steps are quick in fractions, so these boxes are large enough for several tiles and bands.
TEST(PropertyOfBoxes, AHorizonHoldsAtEachStepOnAnyNumberOfThreads) {
  for_box_cases(4, [](std::uint64_t seed) {
    const std::size_t steps = 1 + seed % 7;
    BoxCase own(seed, {.alpha = seed % 2 == 0 ? 0.75 : 1, .horizon = steps},
                seed % 4 == 0 ? 12 : 6);
    const std::vector values = by_induction(own.truth, steps);
    const Solution solution = solve(own.model, own.options);
    EXPECT_TRUE(is_true(solution.bounds, values[0][0]));
    EXPECT_TRUE(is_complete(solution.status));
    for (const TableRow& row : solution.table)
      EXPECT_TRUE(is_true(row.bounds, values[*row.step][own.number_of(row.state)]));
    EXPECT_TRUE(is_true(bound(own.model, own.policy(seed % 3 == 0), own.options).bounds,
                        by_induction(own.under_policy(seed % 3 == 0), steps)[0][0]));
    own.options.threads = 1;
    const Interval alone = bound(own.model, Optimal{}, own.options).bounds;
    EXPECT_EQ(std::pair(alone.lower, alone.upper),
              std::pair(solution.bounds.lower, solution.bounds.upper));
    own.options.search = SearchKind::local;
    EXPECT_TRUE(is_true(bound(own.model, Optimal{}, own.options).bounds, values[0][0]));
    return !own.has_left_box;
  });
}

}  // namespace
}  // namespace localmdp::test
