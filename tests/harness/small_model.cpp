#include "harness/small_model.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

namespace localmdp::test {
namespace {

Interval cost_range(const Choices& choices) {
  std::vector<double> costs;
  for (const auto& controls : choices) {
    if (controls.empty()) costs.push_back(0);
    for (const Choice& choice : controls) costs.push_back(choice.cost);
  }
  return {*std::min_element(costs.begin(), costs.end()),
          *std::max_element(costs.begin(), costs.end())};
}

SmallModel random_shape(Random& random, double alpha, std::vector<double> rare,
                        std::function<double()> cost) {
  const Choices choices = random_choices(random, {.most_states = 8,
                                                  .ends_one_in = 10,
                                                  .rare = std::move(rare),
                                                  .cost = std::move(cost),
                                                  .has_ties = true});
  return {alpha, choices, random.below(3) == 0 ? Sense::maximize : Sense::minimize};
}

}  // namespace

SmallModel::SmallModel(double alpha, Choices listed, Sense sense)
    : TypedModel(alpha, cost_range(listed), 0, sense), choices(std::move(listed)) {}

SmallModel::SmallModel(const SmallModel& bounded, Interval range, CostGrowth growth)
    : TypedModel(bounded.problem().alpha, range, 0, bounded.problem().sense, growth),
      choices(bounded.choices) {}

std::optional<int> SmallModel::representative(const int& state) {
  return merges.contains(state) ? std::optional(merges.at(state)) : std::nullopt;
}

std::vector<std::pair<int, Interval>> SmallModel::like_states(const int& state) {
  return likes[state];
}

void SmallModel::list(const int& state, Controls& out) {
  std::size_t number = 0;
  for (const Choice& choice : choices.at(static_cast<std::size_t>(state))) {
    out.control(std::to_string(number++), choice.cost);
    for (const auto& [chance, next] : choice.next) out.to(chance, next);
  }
}

std::optional<Interval> SmallModel::outside_bounds(const int& state) {
  if (hints.empty()) return std::nullopt;
  return hints.at(static_cast<std::size_t>(state));
}

ExactModel SmallModel::exact() const {
  ExactModel model{problem().alpha, problem().sense, {}};
  for (const auto& controls : choices) {
    auto& listed = model.choices.emplace_back();
    for (const Choice& choice : controls)
      listed.push_back({choice.cost, {choice.next.begin(), choice.next.end()}});
  }
  return model;
}

std::vector<Exact> SmallModel::solve_exactly(const Query& query) const {
  return exact().solve([&](int state) -> std::string {
    if (const auto* policy = std::get_if<Policy>(&query)) return policy->control(key(state));
    const auto* fixed = std::get_if<FixedControl>(&query);
    return fixed != nullptr && state == 0 ? fixed->name : "";
  });
}

SmallModel random_model(Random& random) {
  const double alpha = std::array{0.01, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999}[random.below(7)];
  const double offset = std::array{0.0, 0.0, -1.0, -3.0, 5.0}[random.below(5)];
  const double scale = std::array{1.0, 1.0, 1.0, 1.0, 1e-9, 1e9, 0.0}[random.below(7)];
  return random_shape(random, alpha, {1e-7, 1e-30}, [&] {
    return scale *
           (offset + (random.below(2) == 0 ? static_cast<double>(random.below(3)) : random.unit()));
  });
}

SmallModel extreme_model(Random& random) {
  const double alpha =
      std::array{1e-9, 1e-4, 0.5, 0.9, 0.9999, 0.9999999, 0.999999999}[random.below(7)];
  const auto any_scale = [&] {
    return std::array{1e-300, 1e-250, 1e-170, 1e-20, 1.0, 1e50, 1e100}[random.below(7)];
  };
  const double scale = any_scale();
  const bool mixes_scales = random.below(3) == 0;
  const double offset = std::array{0.0, -0.5, -1.0}[random.below(3)];
  const std::array rare{1e-17, 1e-150, 1e-300, 3e-310, 5e-324};
  return random_shape(random, alpha, {rare[random.below(5)], rare[random.below(5)]}, [&] {
    const double size = mixes_scales ? any_scale() : scale;
    return size * (offset + (random.below(2) == 0 ? static_cast<double>(random.below(3)) / 2
                                                  : random.unit()));
  });
}

Policy first_control() {
  return {"first", [](StateView) { return "0"; }};
}

testing::AssertionResult encloses(Interval bounds, const Exact& value) {
  if ((bounds.lower == -HUGE_VAL || bounds.lower <= value) &&
      (std::isinf(bounds.upper) || value <= bounds.upper))
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << fmt::format("[{}, {}] does not enclose {}", bounds.lower,
                                                    bounds.upper, value.convert_to<double>());
}

}  // namespace localmdp::test
