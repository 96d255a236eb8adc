// The built-in queue computes its own costs and chances, from keys that may cancel or underflow.
#include <fmt/format.h>

#include "harness/instances.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

TEST(Property, TheQueueAnswersForItsOwnRounding) {
  for_all(
      [](Case& given, const Options& options) {
        const auto one_of = [&](const std::vector<std::string>& texts) {
          return texts[given.random.below(texts.size())];
        };
        const std::string scale = one_of({"e-300", "e0", "e0", "e90"});
        const std::string alpha = one_of({"1e-9", "0.9", "0.999999999"});
        const std::string service = one_of({"0", "3e-324", "0.3", "0.999999999999", "1"});
        const std::string cost = one_of({"-0.1", "-0.2", "0", "0.7"}) + scale;
        const std::string holding = one_of({"0.3", "0.4", "0.30000000000000001"}) + scale;
        const std::string half = one_of({"1", "2", "1e300"});
        // Without arrivals, only the lengths up to the start can be reached.
        ExactModel truth{decimal_value(alpha), Sense::minimize, {}};
        for (int jobs = 0; jobs <= 2; ++jobs) {
          const Exact leaves = jobs > 0 ? decimal_value(service) : 0;
          truth.choices.push_back(
              {{decimal_value(cost) + decimal_value(holding) * jobs / (jobs + decimal_value(half)),
                {{leaves, std::max(0, jobs - 1)}, {1 - leaves, jobs}}}});
        }
        const std::size_t start = 1 + given.random.below(2);
        const std::vector<std::string> settings{
            "alpha=" + alpha,
            "arrival_probability=0",
            "holding_cost=" + holding,
            "half_cost_length=" + half,
            fmt::format("start={}", start),
            fmt::format("speeds=[{{name: a, service_probability: {}, cost: {}}}]", service, cost)};
        EXPECT_TRUE(is_true(bound(*instance("queue", settings), Optimal{}, options).bounds,
                            truth.solve()[start]))
            << testing::PrintToString(settings);
      },
      2);
}

}  // namespace
}  // namespace localmdp::test
