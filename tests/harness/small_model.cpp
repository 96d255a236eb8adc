#include "harness/small_model.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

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

/// α·p_ij by j, and then the cost.
std::vector<Exact> terms(const Choice& choice, double alpha, std::size_t states) {
  Exact total = 0;
  for (const auto& [chance, next] : choice.next) total += chance;
  std::vector<Exact> row(states);
  for (const auto& [chance, next] : choice.next)
    row[static_cast<std::size_t>(next)] += Exact(alpha) * chance / total;
  row.emplace_back(choice.cost);
  return row;
}

/// Solves J = g + αPJ by eliminating one state after the other.
std::vector<Exact> evaluate(std::vector<std::vector<Exact>> rows) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Exact leaves = 1 - std::exchange(rows[k][k], 0);
    for (Exact& term : rows[k]) term /= leaves;
    for (auto& row : rows) {
      const Exact factor = std::exchange(row[k], 0);
      for (std::size_t j = 0; j < row.size(); ++j) row[j] += factor * rows[k][j];
    }
  }
  std::vector<Exact> values;
  values.reserve(rows.size());
  for (const auto& row : rows) values.push_back(row.back());
  return values;
}

Choices restricted(Choices choices, const Query& query) {
  for (std::size_t i = 0; i < choices.size(); ++i) {
    std::string name;
    if (const auto* policy = std::get_if<Policy>(&query))
      name = policy->control(SmallModel::key(static_cast<int>(i)));
    if (const auto* fixed = std::get_if<FixedControl>(&query); fixed != nullptr && i == 0)
      name = fixed->name;
    if (choices[i].empty()) {
      choices[i] = {{0, {}}};
    } else if (!name.empty()) {
      choices[i] = {choices[i].at(std::stoul(name))};
    }
  }
  return choices;
}

Choice random_choice(Random& random, std::size_t states, double offset, double scale) {
  Choice choice{scale * (offset + (random.below(2) == 0 ? static_cast<double>(random.below(3))
                                                        : random.unit())),
                {}};
  double total = 0;
  for (std::size_t count = 1 + random.below(3); count > 0; --count) {
    const double weight = std::array{1.0, 1.0, 0.01 + random.unit(), 1e-7, 1e-30}[random.below(5)];
    choice.next.emplace_back(weight, static_cast<int>(random.below(states)));
    total += weight;
  }
  for (auto& [chance, next] : choice.next) chance /= total;
  return choice;
}

}  // namespace

SmallModel::SmallModel(double alpha, Choices listed, Sense sense)
    : TypedModel(alpha, cost_range(listed), 0, sense), choices(std::move(listed)) {}

void SmallModel::list(const int& state, Controls& out) {
  ++expansions;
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

std::vector<Exact> SmallModel::solve_exactly(const Query& query) const {
  const Choices allowed = restricted(choices, query);
  const int sign = problem().sense == Sense::minimize ? 1 : -1;
  std::vector<std::vector<Exact>> policy;
  for (const auto& controls : allowed)
    policy.push_back(terms(controls.front(), problem().alpha, allowed.size()));
  for (;;) {
    std::vector<Exact> values = evaluate(policy);
    bool improved = false;
    for (std::size_t i = 0; i < allowed.size(); ++i) {
      for (const Choice& choice : allowed[i]) {
        const std::vector<Exact> row = terms(choice, problem().alpha, allowed.size());
        Exact value = row.back();
        for (std::size_t j = 0; j < values.size(); ++j) value += row[j] * values[j];
        if (sign * value >= sign * values[i]) continue;
        policy[i] = row;
        improved = true;
      }
    }
    if (!improved) return values;
  }
}

SmallModel random_model(Random& random) {
  const double alpha = std::array{0.01, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999}[random.below(7)];
  const double offset = std::array{0.0, 0.0, -1.0, -3.0, 5.0}[random.below(5)];
  const double scale = std::array{1.0, 1.0, 1.0, 1.0, 1e-9, 1e9, 0.0}[random.below(7)];
  Choices choices(1 + random.below(8));
  for (auto& controls : choices) {
    if (&controls != &choices.front() && random.below(10) == 0) continue;
    for (std::size_t count = 1 + random.below(3); count > 0; --count) {
      const bool tie = !controls.empty() && random.below(4) == 0;
      controls.push_back(tie ? controls.back()
                             : random_choice(random, choices.size(), offset, scale));
    }
  }
  return {alpha, choices, random.below(3) == 0 ? Sense::maximize : Sense::minimize};
}

Policy first_control() {
  return SmallModel::policy("first", [](int) { return "0"; });
}

testing::AssertionResult encloses(Interval bounds, const Exact& value) {
  if (bounds.lower <= value && (std::isinf(bounds.upper) || value <= bounds.upper))
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << fmt::format("[{}, {}] does not enclose {}", bounds.lower,
                                                    bounds.upper, value.convert_to<double>());
}

}  // namespace localmdp::test
