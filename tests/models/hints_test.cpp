#include <fmt/format.h>
#include <fmt/ranges.h>

#include "harness/instances.hpp"
#include "harness/whole_space.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {
namespace {

std::vector<std::string> random_settings(Random& random) {
  const std::size_t kinds = 1 + random.below(3);
  const std::size_t days = 1 + random.below(kinds == 3 ? 2 : 3);
  // With 1009, a bin has more units than the bounds' tables have cells.
  const std::size_t capacity = std::array<std::size_t, 5>{5, 6, 7, 10, 1009}[random.below(5)];
  std::vector<std::string> sizes;
  while (sizes.size() < kinds) {
    const std::string size = fmt::format("{}/{}", 1 + random.below(capacity), capacity);
    if (std::count(sizes.begin(), sizes.end(), size) == 0) sizes.push_back(size);
  }
  std::vector<std::string> loads(days);
  for (std::string& load : loads) {
    std::vector<std::size_t> counts(kinds);
    for (std::size_t& count : counts) count = random.below(3);
    load = fmt::format("[{}]", fmt::join(counts, ","));
  }
  const std::array ends{"[1]", "[0.3, 1]", "[0, 1]", "[0.9, 0.2, 1]"};
  return {
      fmt::format("alpha={}", std::array{0.2, 0.5, 0.7, 0.85}[random.below(4)]),
      fmt::format("days={}", days),
      fmt::format("item_sizes=[{}]", fmt::join(sizes, ",")),
      fmt::format("item_probabilities={}",
                  std::array{"[1]", "[0.3, 0.7]", "[0.5, 0.1, 0.4]"}[kinds - 1]),
      fmt::format("day_ends_after={}", ends[random.below(days + kinds > 4 ? 3 : 4)]),
      fmt::format("start={{arrival: 1, item: {}, loads: [{}]}}", sizes[0], fmt::join(loads, ",")),
      "tight_outside_bounds=true",
      "merge_equivalent_states=true"};
}

TEST(Hints, HoldAtEveryStateOfSmallInstances) {
  std::size_t merges = 0;
  for (std::uint64_t seed = 1; seed <= 80 && !HasFailure(); ++seed) {
    Random random(seed);
    const std::vector<std::string> settings = random_settings(random);
    SCOPED_TRACE(fmt::format("{}", fmt::join(settings, " ")));
    const auto model = paper_instance(settings);
    const std::map<StateKey, double> exact = solve_whole_by_iteration(*model);
    for (const auto& [state, value] : exact) {
      Transitions out;
      model->expand(state, out);
      for (std::size_t k = 0; k < out.successor_count(); ++k) {
        const Hint& hint = *out.hint(k);
        const double next = exact.at(StateKey(out.state(k)));
        ASSERT_TRUE(holds(hint.bounds, next)) << model->state_name(out.state(k));
        ASSERT_NEAR(exact.at(hint.same_as.value()), next, 1e-10);
        merges += hint.same_as != out.state(k) ? 1U : 0U;
      }
    }
    EXPECT_TRUE(
        holds(bound(*model, Optimal{}, {.gap = {1e-8}}).bounds, exact.at(model->problem().start)));
  }
  EXPECT_GT(merges, 1000U);
}

TEST(Hints, EachTakesThePapersInstanceBelowAThousandStates) {
  for (const char* key : {"tight_outside_bounds=true", "merge_equivalent_states=true"}) {
    const auto model = paper_instance({key});
    EXPECT_LE(bound(*model, Optimal{}, {.gap = {0.05}}).states, 1000U);
    EXPECT_GT(model->hint_work(), 0U);
  }
}

TEST(Hints, LeaveEveryQueryItsTrueValue) {
  const auto model = paper_instance({"tight_outside_bounds=true", "merge_equivalent_states=true"});
  EXPECT_TRUE(holds(bound(*model, Optimal{}, {.gap = {1e-9}}).bounds, kOptimalCost));
  EXPECT_TRUE(holds(bound(*model, load_policy(*model, "pack-together"), {.gap = {1e-8}}).bounds,
                    1.6591408790));
  EXPECT_TRUE(holds(bound(*model, FixedControl{"1"}, {.gap = {1e-3}}).bounds, 2.0047336295));
}

}  // namespace
}  // namespace localmdp::test
