// Rankings, against exact fractions.
#include "localmdp/mdp/policies/rule.hpp"
#include "property/criteria_case.hpp"
#include "property/rules.hpp"

namespace localmdp::test {
namespace {

/// `values` are by policy, and each policy is named by its number.
void expect_true_ranking(const Ranking& ranking, const std::vector<Exact>& values,
                         const Exact& optimal) {
  const auto loss_of = [&](const std::string& name) -> Exact {
    return abs(values[std::stoul(name)] - optimal);
  };
  EXPECT_TRUE(is_true(ranking.optimal, optimal));
  ASSERT_EQ(ranking.policies.size(), values.size());
  const std::string& first = ranking.policies.front().name;
  EXPECT_TRUE(ranking.best == first ||
              (ranking.best.empty() && !is_complete(ranking.status) && !ranking.proven));
  for (const Standing& policy : ranking.policies) {
    EXPECT_TRUE(is_true(policy.bounds, values[std::stoul(policy.name)]));
    EXPECT_TRUE(is_true(policy.loss, loss_of(policy.name)));
    EXPECT_TRUE(optimal == 0 || is_true(policy.excess, loss_of(policy.name) / abs(optimal)));
    if (policy.ruled_out || ranking.proven) {
      EXPECT_LE(loss_of(first), loss_of(policy.name));
    }
  }
}

TEST(PropertyOfRank, HoldsUnderDiscounting) {
  for_all(
      [](Case& given, Options options) {
        given.maybe_spread_start();
        if (given.random.below(3) == 0) options.max_states = given.random.below(8);
        std::vector<Policy> policies;
        std::vector<Exact> values;
        for (std::uint64_t left = 1 + given.random.below(4); left > 0; --left) {
          const Mixes mixes = random_mixes(given, given.random.below(2) == 0, false);
          policies.push_back(
              policy_of(std::to_string(values.size()), rule_of(as_policy(given, mixes))));
          values.push_back(given.at_start(values_of(given, mixes).best));
        }
        const Ranking ranking = rank(given.model(), policies, options);
        expect_true_ranking(ranking, values, given.at_start(given.values()));
        EXPECT_LE(ranking.states, options.max_states);
        EXPECT_NE(ranking.status, Status::time_limit);
      },
      6);
}

TEST(PropertyOfRank, HoldsUnderEveryCriterionAndOnAnyNumberOfThreads) {
  for_all_criteria([](CriteriaCase& given, Options options) {
    std::vector<Policy> policies;
    std::vector<Exact> values;
    for (std::uint64_t left = 1 + given.random.below(4); left > 0; --left) {
      const CriteriaCase::Lots lots = given.random_lots(false);
      policies.push_back(policy_of(std::to_string(values.size()), rule_of(given.policy_of(lots))));
      values.push_back(given.at_start(given.values(lots)));
    }
    options.threads = 16;
    const Ranking ranking = rank(given.model(), policies, options);
    expect_true_ranking(ranking, values, given.at_start(given.values()));
    options.threads = 1;
    const Ranking alone = rank(given.model(), policies, options);
    EXPECT_EQ(std::tie(alone.optimal.lower, alone.optimal.upper, alone.best, alone.states),
              std::tie(ranking.optimal.lower, ranking.optimal.upper, ranking.best, ranking.states));
  });
}

}  // namespace
}  // namespace localmdp::test
