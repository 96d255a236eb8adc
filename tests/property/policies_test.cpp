// Mixes, chains, open policies and spread starts in every question, against exact solves.
#include <sstream>

#include "property/rules.hpp"

namespace localmdp::test {
namespace {

void expect_both_true(Case& given, Interval bounds, const Extremes& values) {
  EXPECT_TRUE(is_true(bounds, given.at_start(values.best)));
  EXPECT_TRUE(is_true(bounds, given.at_start(values.worst)));
}

void limit_states_at_times(Case& given, Options& options) {
  if (given.random.below(2) == 0) options.max_states = given.random.below(8);
}

Mixes any_mixes(Case& given) {
  return random_mixes(given, given.random.below(2) == 0, given.random.below(2) == 0);
}

/// Positive if the value is better than the other.
Exact gain_of(const Case& given, const Exact& value, const Exact& other) {
  return given.truth().sense == Sense::minimize ? other - value : value - other;
}

TEST(PropertyOfPolicies, BoundsAndTheirCertificatesHold) {
  for_all(
      [](Case& given, Options options) {
        given.maybe_spread_start();
        limit_states_at_times(given, options);
        const Mixes mixes = any_mixes(given);
        const Policy policy = as_policy(given, mixes);
        const Extremes values = values_of(given, mixes);
        std::ostringstream certificate;
        const Result result = certify(given.model(), policy, options, certificate);
        expect_both_true(given, result.bounds, values);
        EXPECT_EQ(verify(given.model(), certificate.view(), &policy).fault, std::nullopt)
            << certificate.view();
        EXPECT_LE(result.states, options.max_states);
        EXPECT_NE(result.status, Status::time_limit);
        EXPECT_TRUE(result.status != Status::policy_incomplete || values.best != values.worst);

        certificate.str("");
        EXPECT_TRUE(is_true(certify(given.model(), Optimal{}, options, certificate).bounds,
                            given.at_start(given.values())));
        EXPECT_EQ(verify(given.model(), certificate.view()).fault, std::nullopt)
            << certificate.view();
      },
      2);
}

TEST(PropertyOfPolicies, WithinIsOnlySaidWhenTrue) {
  for_all(
      [](Case& given, Options options) {
        given.maybe_spread_start();
        limit_states_at_times(given, options);
        if (given.random.below(2) == 0) options.gap = {};
        const Mixes mixes = any_mixes(given);
        const Extremes values = values_of(given, mixes);
        const double share = std::array{0.0, 0.01, 0.3, 5.0}[given.random.below(4)];
        const Comparison result =
            compare_within(given.model(), as_policy(given, mixes), share, options);
        const Exact optimal = given.at_start(given.values());
        expect_both_true(given, result.value, values);
        EXPECT_TRUE(is_true(result.optimal, optimal));
        EXPECT_NE(result.status, Status::time_limit);
        for (const Exact& value : {given.at_start(values.best), given.at_start(values.worst)}) {
          const bool within = abs(value - optimal) <= share * abs(optimal);
          EXPECT_EQ(result.within.value_or(within), within);
          EXPECT_NE(result.verdict, value == optimal ? Verdict::suboptimal : Verdict::optimal);
        }
      },
      2);
}

TEST(PropertyOfPolicies, ATableKeepsItsBoundsWhateverIsDoneOutside) {
  for_all(
      [](Case& given, Options options) {
        given.maybe_spread_start();
        limit_states_at_times(given, options);
        const bool all = given.random.below(3) == 0;
        const Solution solution =
            all ? solve_all(given.model(), options) : solve(given.model(), options);
        Mixes table(given.values().size());
        for (const TableRow& row : solution.table)
          table[given.number_of(row.state)] = {{1, row.control}};
        const Extremes values = values_of(given, table);
        EXPECT_TRUE(is_true(solution.bounds, given.at_start(given.values())));
        expect_both_true(given, solution.bounds, values);
        EXPECT_LE(solution.status, Status::state_limit);
        EXPECT_TRUE(!solution.whole || given.at_start(values.best) == given.at_start(values.worst));
        for (const TableRow& row : solution.table) {
          const std::size_t state = given.number_of(row.state);
          EXPECT_TRUE(is_true(row.bounds, given.values()[state]) &&
                      is_true(row.bounds, values.worst[state]));
          EXPECT_TRUE(!row.proven ||
                      value_once(given, state, row.control) == given.values()[state]);
          EXPECT_TRUE(!all || !is_complete(solution.status) || options.gap.met_by(row.bounds) ||
                      row.bounds.contains(0));
        }
      },
      2);
}

TEST(PropertyOfPolicies, AnImprovementIsOne) {
  for_all(
      [](Case& given, Options options) {
        given.maybe_spread_start();
        limit_states_at_times(given, options);
        const Mixes old = any_mixes(given);
        const std::size_t most = 1 + given.random.below(5);
        const Improvement result = improve(given.model(), as_policy(given, old), options, most);
        Mixes changed = old;
        for (const Change& change : result.changes)
          changed[given.number_of(change.state)] = {{1, change.control}};
        const Extremes before = values_of(given, old);
        const Extremes after = values_of(given, changed);
        expect_both_true(given, result.policy, before);
        expect_both_true(given, result.improved, after);
        EXPECT_TRUE(is_true(result.optimal, given.at_start(given.values())));
        EXPECT_LE(result.changes.size(), most);
        EXPECT_LE(result.states, options.max_states);
        EXPECT_NE(result.status, Status::time_limit);
        EXPECT_TRUE(result.verdict != Improvement::Verdict::improved ||
                    gain_of(given, given.at_start(after.worst), given.at_start(before.best)) > 0);
        EXPECT_TRUE(result.verdict != Improvement::Verdict::optimal ||
                    given.at_start(before.worst) == given.at_start(given.values()));
      },
      2);
}

/// The value after so many rounds of the best single change.
Exact greedy_value(Case& given, Mixes mixes, std::size_t rounds) {
  Exact value = values_of(given, mixes).best[0];
  for (; rounds > 0; --rounds) {
    const Mixes before = mixes;
    for (std::size_t state = 0; state < before.size(); ++state) {
      for (std::size_t u = 0; u < given.truth().choices[state].size(); ++u) {
        Mixes tried = before;
        tried[state] = {{1, std::to_string(u)}};
        if (const Exact found = values_of(given, tried).best[0]; gain_of(given, found, value) > 0) {
          value = found;
          mixes = tried;
        }
      }
    }
  }
  return value;
}

TEST(PropertyOfPolicies, AFewChangesGainWhatGreedyRoundsDoAndEachGains) {
  std::size_t gains = 0;
  for_all([&](Case& given, const Options& options) {
    if (given.extreme || options.engine == EngineKind::clp) return;
    const Mixes old = random_mixes(given, given.random.below(4) == 0, false);
    const std::size_t most = 1 + given.random.below(3);
    const Improvement result =
        improve(given.model(), as_policy(given, old), {.pricing = options.pricing}, most);
    const auto value_without = [&](const Change* left_out) {
      Mixes changed = old;
      for (const Change& change : result.changes) {
        if (&change != left_out) changed[given.number_of(change.state)] = {{1, change.control}};
      }
      return values_of(given, changed).best[0];
    };
    const std::vector<Exact> old_values = values_of(given, old).best;
    const Exact& before = old_values[0];
    const Exact after = value_without(nullptr);
    const Exact wanted = gain_of(given, greedy_value(given, old, most), before);
    // The changes are guessed in doubles, which lose a gain below the last digit of any value.
    Exact rounding = 1e-8 * abs(before);
    for (const Exact& value : old_values) rounding = std::max<Exact>(rounding, 1e-16 * abs(value));
    if (wanted <= result.optimal.width() + rounding) return;
    ++gains;
    EXPECT_GE(gain_of(given, after, before), wanted * 0.9);
    for (const Change& change : result.changes)
      EXPECT_GT(gain_of(given, after, value_without(&change)), 0);
  });
  EXPECT_GT(gains, model_count() / 8);
}

// Only a leak of 1e-23 reaches states 1 to 3. Once state 2 has changed, it pays to go there at
// once.
TEST(PropertyOfPolicies, ATinyGainMayOpenTheWayToALargeOne) {
  SmallModel model(0.9, {{{0, {{1, 0}, {1e-23, 2}}}, {1, {{1, 1}}}},
                         {{0, {{1, 2}}}},
                         {{1, {{1, 2}}}, {-1, {{1, 3}}}},
                         {{0, {{1, 2}}}, {-0.01, {{1, 2}}}}});
  const Improvement result = improve(model, first_control(), {}, 2);
  const auto changed = [](int state) { return state == 0 || state == 2 ? "1" : "0"; };
  EXPECT_EQ(result.verdict, Improvement::Verdict::improved);
  EXPECT_TRUE(encloses(result.improved, model.exact().solve(changed)[0]));
}

/// Costs of 0 and 1, and chances of a half, so that many controls are tied.
SmallModel tied_model(Random& random) {
  Choices choices(4 + random.below(7));
  const auto state = [&] { return static_cast<int>(random.below(choices.size())); };
  for (auto& controls : choices) {
    for (int u = 0; u < 3; ++u) {
      const int next = state();
      controls.push_back({static_cast<double>(random.below(2)),
                          {{0.5, next}, {0.5, random.below(2) == 0 ? next : state()}}});
    }
  }
  return {0.875, std::move(choices)};
}

TEST(PropertyOfPolicies, AmongTiesTheChangesReachTheOptimumAndEachGains) {
  Random random(1);
  for (int round = 0; round < 300 && !HasFailure(); ++round) {
    SmallModel model = tied_model(random);
    const Improvement result = improve(model, first_control(), {.gap = {1e-9}});
    const auto value_without = [&](const Change* left_out) {
      std::vector<std::string> controls(model.choices.size(), "0");
      for (const Change& change : result.changes) {
        if (&change != left_out)
          controls[std::stoul(model.state_name(change.state))] = change.control;
      }
      return model.exact().solve([&](int i) { return controls[static_cast<std::size_t>(i)]; })[0];
    };
    const Exact after = value_without(nullptr);
    EXPECT_LE(after, model.solve_exactly()[0] + 1e-8) << round;
    for (const Change& change : result.changes) EXPECT_GT(value_without(&change), after) << round;
  }
}

TEST(PropertyOfPolicies, OnlineBoundsOfAMixSurviveRemoval) {
  for_all(
      [](Case& given, Options options) {
        options.max_states = 2 + given.random.below(16);
        const Mixes mixes = any_mixes(given);
        const Extremes values = values_of(given, mixes);
        given.maybe_spread_start();
        OnlineSolver solver(given.model(), options, as_policy(given, mixes));
        follow_path(given.model(), solver, 5, 1, [&](const Step& step) {
          const Interval bounds = step.answer.policy.value().bounds;
          const std::size_t state = given.number_of(step.state);
          EXPECT_TRUE(encloses(bounds, values.best[state]) &&
                      encloses(bounds, values.worst[state]));
        });
      },
      4);
}

}  // namespace
}  // namespace localmdp::test
