// A horizon and the total, against exact fractions.
#include <sstream>

#include <nlohmann/json.hpp>

#include "property/cases.hpp"
#include "property/sums_case.hpp"

namespace localmdp::test {
namespace {

using Plan = SumsCase::Lots;

void expect_an_answer(const SumsCase& given, const Options& options, Status status) {
  EXPECT_TRUE(is_complete(status) ||
              (status == Status::state_limit && options.max_states < SIZE_MAX) ||
              (status == Status::precision_limit && !given.is_easy()))
      << to_string(status);
}

std::pair<Query, Plan> any_query_on(SumsCase& given, Random& random, bool open) {
  const std::size_t kind = random.below(5);
  if (kind == 0) return {FixedControl{"0"}, given.changed({}, 0, given.problem().start, "0")};
  given.maybe_spread_start(random);
  const Plan lots = kind < 3 ? given.random_lots(random, open) : Plan();
  return {kind < 3 ? Query(SumsCase::policy_of(lots)) : Optimal{}, lots};
}

std::size_t number_of(StateView state) {
  return static_cast<std::size_t>(SumsCase::state_of(state));
}

TEST(PropertyOfSums, BoundsAndTheirCertificatesHold) {
  for_all_sums([](SumsCase& given, Random& random, Options options) {
    const bool open = random.below(3) == 0;
    const auto [query, lots] = any_query_on(given, random, open);
    const Exact value = given.value(lots);
    options.on_progress = [&](const Progress& now) { EXPECT_TRUE(holds(now.bounds, value)); };
    std::ostringstream certificate;
    const Result result = certify(given, query, options, certificate);
    EXPECT_TRUE(holds(result.bounds, value));
    const auto* policy = std::get_if<Policy>(&query);
    if (policy != nullptr) {
      EXPECT_TRUE(holds(result.bounds, given.value(lots, true)));
    }
    if (!open || result.status != Status::policy_incomplete)
      expect_an_answer(given, options, result.status);
    if (is_complete(result.status)) {
      EXPECT_EQ(result.status == Status::infinite, is_infinite(value));
    }
    EXPECT_EQ(verify(given, certificate.str(), policy).fault.value_or(""), "") << certificate.str();
  });
}

/// It moves the values of one side past a false claim, and changes what supports them.
void forge(nlohmann::json& forged, const std::string& side, const nlohmann::json& beyond,
           Random& random) {
  for (nlohmann::json& entry : forged["states"]) {
    if (random.below(4) > 0) entry[side] = beyond;
    entry[side + "_rank"] = random.below(2);
    entry[side + "_bias"] = random.below(2) == 0 ? 0 : 4 * random.unit();
  }
  if (!forged.contains("steps")) return;
  const std::size_t last = random.below(forged["horizon"].get<std::size_t>() + 1);
  for (nlohmann::json& step : forged["steps"]) {
    for (nlohmann::json& row : step["rows"]) {
      if (step["step"] <= last) row[side == "lower" ? 1 : 2] = beyond;
    }
  }
}

TEST(PropertyOfSums, ACertificateOfAFalseClaimIsRefused) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    const auto [query, lots] = any_query_on(given, random, false);
    const Exact value = given.value(lots);
    std::ostringstream written;
    certify(given, query, options, written);
    const bool lower = is_infinite(value) ? value < 0 : random.below(2) == 0;
    const std::string side = lower ? "lower" : "upper";
    const double near = is_infinite(value) ? (lower ? -1e6 : 1e6) : value.convert_to<double>();
    const double step = (lower ? 1 : -1) * (1e-3 * std::abs(near) + 1e-300);
    auto forged = nlohmann::json::parse(written.str());
    forged[side] = near + step;
    const bool goes_far = given.problem().horizon == 0 && random.below(2) == 0;
    forge(forged, side,
          goes_far ? nlohmann::json(lower ? "+inf" : "-inf") : nlohmann::json(near + 2 * step),
          random);
    EXPECT_TRUE(verify(given, forged.dump(), std::get_if<Policy>(&query)).fault) << forged;
  });
}

TEST(PropertyOfSums, CompareAndRankEncloseTheLoss) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    const auto [query, lots] = any_query_on(given, random, false);
    const Exact value = given.value(lots);
    const Exact optimal = given.value();
    const Comparison result = compare(given, query, options);
    EXPECT_TRUE(holds(result.value, value));
    EXPECT_TRUE(holds(result.optimal, optimal));
    EXPECT_TRUE(holds(result.loss, abs(value - optimal)));
    EXPECT_NE(result.verdict, value == optimal ? Verdict::suboptimal : Verdict::optimal);
    expect_an_answer(given, options, result.status);
    const std::array plans{given.random_lots(random, false), given.random_lots(random, false)};
    const Ranking ranking = rank(
        given, {SumsCase::policy_of(plans[0], "0"), SumsCase::policy_of(plans[1], "1")}, options);
    const Exact best = given.value(plans.at(std::stoul(ranking.policies[0].name)));
    const Exact other = given.value(plans.at(1 - std::stoul(ranking.policies[0].name)));
    EXPECT_TRUE(holds(ranking.policies[0].bounds, best));
    EXPECT_TRUE(holds(ranking.policies[1].bounds, other));
    EXPECT_TRUE(!ranking.proven || abs(best - optimal) <= abs(other - optimal));
  });
}

TEST(PropertyOfSums, ATableDoesWhatItsBoundsSay) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    given.maybe_spread_start(random);
    const Solution solution =
        random.below(2) == 0 ? solve(given, options) : solve_all(given, options);
    const auto optimal = given.values();
    Plan lots;
    for (const TableRow& row : solution.table) {
      const Exact& value = optimal[row.step.value_or(0)][number_of(row.state)];
      EXPECT_TRUE(holds(row.bounds, value));
      if (row.proven) {
        EXPECT_EQ(
            given.values(given.changed({}, row.step, row.state,
                                       row.control))[row.step.value_or(0)][number_of(row.state)],
            value);
      }
      lots = given.changed(lots, row.step, row.state, row.control);
    }
    EXPECT_TRUE(holds(solution.bounds, given.value()));
    if (solution.bounds_table) {
      EXPECT_TRUE(holds(solution.bounds, given.value(lots, true)));
      const auto worst = given.values(lots, true);
      for (const TableRow& row : solution.table)
        EXPECT_TRUE(holds(row.bounds, worst[row.step.value_or(0)][number_of(row.state)]));
    }
    if (solution.whole) {
      EXPECT_TRUE(holds(bound(given, table_policy(solution.table)).bounds, given.value(lots)));
    }
  });
}

TEST(PropertyOfSums, ImproveAndDecideClaimOnlyWhatIsTrue) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    const Plan old = given.random_lots(random, false);
    const std::size_t most = random.below(2) == 0 ? 1 + random.below(2) : SIZE_MAX;
    const Improvement result = improve(given, SumsCase::policy_of(old), options, most);
    Plan lots = old;
    for (const Change& change : result.changes)
      lots = given.changed(lots, change.step, change.state, change.control);
    EXPECT_LE(result.changes.size(), most);
    EXPECT_TRUE(holds(result.policy, given.value(old)));
    EXPECT_TRUE(holds(result.improved, given.value(lots)));
    EXPECT_TRUE(result.verdict != Improvement::Verdict::optimal ||
                given.value(old) == given.value());
    const Decision decision = decide(given, options);
    for (const ControlBounds& control : decision.controls) {
      const Exact value = given.value(given.changed({}, 0, given.problem().start, control.control));
      EXPECT_TRUE(holds(control.bounds, value));
      if (control.control == decision.control) {
        EXPECT_TRUE(holds({0, decision.most_loss}, abs(value - given.value())));
        EXPECT_TRUE(!decision.proven || value == given.value());
      }
    }
  });
}

TEST(PropertyOfSums, OnlineAnswersHoldAtEachStep) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    const Plan lots = given.random_lots(random, false);
    const auto optimal = given.values();
    const auto own = given.values(lots);
    OnlineSolver solver(given, options, SumsCase::policy_of(lots));
    for (int asked = 0; asked < 4; ++asked) {
      const std::size_t step = random.below(std::max<std::size_t>(1, given.problem().horizon));
      const std::size_t state = random.below(optimal[0].size());
      const Answer answer = solver.ask(SumsCase::key(static_cast<int>(state)), step);
      EXPECT_TRUE(holds(answer.bounds, optimal[step][state]));
      EXPECT_TRUE(holds(answer.policy.value_or(PolicyStanding()).bounds, own[step][state]));
      EXPECT_LE(answer.held, options.max_states);
    }
  });
}

}  // namespace
}  // namespace localmdp::test
