// The average, rates and open cost ranges, against exact fractions.
#include <sstream>

#include <nlohmann/json.hpp>

#include "localmdp/mdp/policies/rule.hpp"
#include "property/cases.hpp"
#include "property/criteria_case.hpp"

namespace localmdp::test {
namespace {

using Lots = CriteriaCase::Lots;

/// Only a limit, or numbers that doubles cannot hold together, may keep a run from its gap.
void expect_an_end(const CriteriaCase& given, const Options& options, Status status) {
  EXPECT_TRUE(is_complete(status) ||
              (status == Status::state_limit && options.max_states < SIZE_MAX) ||
              (status == Status::precision_limit && given.is_stiff))
      << to_string(status);
}

/// A query of any kind, and the lots that it leaves.
std::pair<Query, Lots> any_query_of(CriteriaCase& given, bool open) {
  const std::size_t kind = given.random.below(4);
  if (kind == 0) return {FixedControl{"0"}, given.only(0, "0")};
  if (given.random.below(2) == 0) given.spread_start();
  const Lots lots = kind == 1 ? given.random_lots(open) : Lots();
  return {kind == 1 ? Query(given.policy_of(lots)) : Optimal{}, lots};
}

TEST(PropertyOfCriteria, BoundsAndTheirCertificatesHold) {
  for_all_criteria([](CriteriaCase& given, Options options) {
    const bool open = given.random.below(3) == 0;
    const auto [query, lots] = any_query_of(given, open);
    const Exact value = given.at_start(given.values(lots));
    options.on_progress = [&](const Progress& now) { EXPECT_TRUE(is_true(now.bounds, value)); };
    std::ostringstream certificate;
    const Result result = certify(given.model(), query, options, certificate);
    EXPECT_TRUE(is_true(result.bounds, value));
    const auto* policy = std::get_if<Policy>(&query);
    if (policy != nullptr) {
      EXPECT_TRUE(is_true(result.bounds, given.at_start(given.values(lots, true))));
    }
    if (!open || result.status != Status::policy_incomplete)
      expect_an_end(given, options, result.status);
    EXPECT_EQ(result.advice.has_value(), !is_complete(result.status));
    const Verification checked = verify(given.model(), certificate.str(), policy);
    EXPECT_EQ(checked.fault.value_or(""), "") << certificate.str();
  });
}

TEST(PropertyOfCriteria, ACertificateOfAFalseClaimIsRefused) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    const auto [query, lots] = any_query_of(given, false);
    const Exact value = given.at_start(given.values(lots));
    std::ostringstream written;
    certify(given.model(), query, options, written);
    // It claims a side that is just false, moves gains there, and then changes what supports them.
    const bool lower = given.random.below(2) == 0;
    const std::string side = lower ? "lower" : "upper";
    const auto near = value.convert_to<double>();
    const double step = (lower ? 1 : -1) * (1e-3 * std::abs(near) + 1e-300);
    auto forged = nlohmann::json::parse(written.str());
    forged[side] = near + step;
    for (nlohmann::json& entry : forged["states"]) {
      if (given.random.below(4) > 0) entry[side] = near + 2 * step;
      if (!given.is_average() || given.random.below(2) == 0) continue;
      entry[side + "_rank"] = given.random.below(3);
      entry[side + "_bias"] = 1e3 * step * (given.random.unit() - 0.5);
    }
    EXPECT_TRUE(verify(given.model(), forged.dump(), std::get_if<Policy>(&query)).fault) << forged;
  });
}

TEST(PropertyOfCriteria, AComparisonHolds) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    const auto [query, lots] = any_query_of(given, false);
    const Exact value = given.at_start(given.values(lots));
    const Exact optimal = given.at_start(given.values());
    const Comparison result = compare(given.model(), query, options);
    EXPECT_TRUE(is_true(result.value, value));
    EXPECT_TRUE(is_true(result.optimal, optimal));
    EXPECT_TRUE(encloses(result.loss, abs(value - optimal)));
    if (optimal != 0) {
      EXPECT_TRUE(encloses(result.excess, abs((value - optimal) / optimal)));
    }
    expect_an_end(given, options, result.status);
    EXPECT_EQ(result.advice.has_value(), !is_complete(result.status));
  });
}

TEST(PropertyOfCriteria, ATableDoesAsWellAsItClaims) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    if (given.random.below(3) == 0) given.spread_start();
    const Solution solution = given.random.below(3) == 0 ? solve_all(given.model(), options)
                                                         : solve(given.model(), options);
    const std::vector<Exact> optimal = given.values();
    EXPECT_TRUE(is_true(solution.bounds, given.at_start(optimal)));
    Lots lots;
    for (const TableRow& row : solution.table) {
      const std::size_t state = given.number_of(row.state);
      lots = given.only(state, row.control, lots);
      EXPECT_TRUE(is_true(row.bounds, optimal[state]));
      if (row.proven) {
        EXPECT_EQ(given.values(given.only(state, row.control)), optimal);
      }
    }
    for (std::size_t state = 0; state < optimal.size() && given.model().problem().lyapunov;
         ++state) {
      const Policy whole = chain({table_policy(solution.table), lyapunov_policy(given.model())});
      for (const auto& [chance, control] :
           rule_of(whole)->choose(given.model().parse_state(std::to_string(state))))
        lots = given.only(state, control, lots);
    }
    const Exact worst = given.at_start(given.values(lots, true));
    EXPECT_TRUE(!solution.bounds_table || is_true(solution.bounds, worst));
    EXPECT_TRUE(!solution.whole ||
                (solution.bounds_table && worst == given.at_start(given.values(lots))));
    expect_an_end(given, options, solution.status);
  });
}

TEST(PropertyOfCriteria, ADecisionClaimsNoMoreThanIsTrue) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    const Decision decision = decide(given.model(), options);
    for (const ControlBounds& control : decision.controls)
      EXPECT_TRUE(is_true(control.bounds, given.values(given.only(0, control.control))[0]));
    const Exact lost = abs(given.values(given.only(0, decision.control))[0] - given.values()[0]);
    EXPECT_TRUE(encloses({0, decision.proven ? 0 : decision.most_loss}, lost));
    expect_an_end(given, options, decision.status);
  });
}

TEST(PropertyOfCriteria, AnImprovementIsOne) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    if (given.random.below(3) == 0) given.spread_start();
    Lots lots = given.random_lots(false);
    const std::size_t most = given.random.below(2) == 0 ? 1 : SIZE_MAX;
    const Improvement result = improve(given.model(), given.policy_of(lots), options, most);
    EXPECT_TRUE(is_true(result.policy, given.at_start(given.values(lots))));
    EXPECT_LE(result.changes.size(), most);
    for (const Change& change : result.changes)
      lots = given.only(given.number_of(change.state), change.control, lots);
    const Exact improved = given.at_start(given.values(lots));
    const Exact optimal = given.at_start(given.values());
    EXPECT_TRUE(is_true(result.improved, improved));
    EXPECT_TRUE(is_true(result.optimal, optimal));
    expect_an_end(given, options, result.status);
  });
}

TEST(PropertyOfCriteria, OnlineBoundsHoldAtEveryState) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    const Lots lots = given.random_lots(false);
    const std::vector<Exact> optimal = given.values();
    const std::vector<Exact> own = given.values(lots);
    OnlineSolver solver(given.model(), options, given.policy_of(lots));
    for (int step = 0; step < 6; ++step) {
      const std::size_t state = given.random.below(optimal.size());
      const Answer answer = solver.ask(given.model().parse_state(std::to_string(state)));
      EXPECT_TRUE(is_true(answer.bounds, optimal[state]));
      EXPECT_TRUE(answer.policy && is_true(answer.policy->bounds, own[state]));
      expect_an_end(given, options, answer.status);
    }
  });
}

}  // namespace
}  // namespace localmdp::test
