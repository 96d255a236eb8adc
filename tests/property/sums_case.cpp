#include "property/sums_case.hpp"

#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "property/cases.hpp"

namespace localmdp::test {
namespace {

Exact power_of_two(int exponent) {
  Exact power = 1;
  for (int left = std::abs(exponent); left > 0; left -= 50)
    power *= exponent > 0 ? 0x1p50 : 0x1p-50;
  return power;
}

/// Adds a share of the choice to `made`. Rates are uniformised.
void add_to(ExactModel::Choice& made, const Exact& share, const Choice& choice, std::size_t state,
            bool has_rates, const Exact& surcharge) {
  const Exact pace = has_rates ? 1000 : 1;
  made.cost += share * (choice.cost / pace + surcharge);
  Exact total = 0;
  for (const auto& [chance, next] : choice.next) total += chance;
  for (const auto& [chance, next] : choice.next)
    made.next.emplace_back(share * chance / (has_rates ? pace : total), next);
  if (has_rates) made.next.emplace_back(share * (1 - total / pace), state);
}

/// One step, in which a state without controls stays.
ExactModel one_step(const Problem& problem, const Choices& choices,
                    const std::vector<std::vector<double>>& lots, const Exact& surcharge) {
  ExactModel model{1, problem.sense, {}};
  for (std::size_t i = 0; i < choices.size(); ++i) {
    auto& listed = model.choices.emplace_back();
    const bool mixes = i < lots.size() && !lots[i].empty();
    if (mixes) listed.push_back({0, {}});
    for (std::size_t u = 0; u < choices[i].size(); ++u)
      add_to(mixes ? listed.back() : listed.emplace_back(), mixes ? lots[i][u] : 1, choices[i][u],
             i, problem.rates, surcharge);
  }
  return model;
}

/// The limit as the discount fades. It is so slight that rounding to 2^-1100 removes its trace.
std::vector<Exact> totals(const Problem& problem, ExactModel model) {
  static const Exact kUnit = power_of_two(1100);
  static const Exact kKept = 1 - power_of_two(-2600);
  model.alpha = kKept;
  model.sense = problem.sense;
  std::vector<Exact> values = model.solve();
  for (Exact& value : values) {
    const Exact scaled = abs(value) * kUnit + Exact(1, 2);
    value = value.sign() * (abs(value) > 0x1p1000
                                ? power_of_two(2000)
                                : Exact(numerator(scaled) / denominator(scaled)) / kUnit);
  }
  return values;
}

std::vector<Exact> backed_up(const ExactModel& model, Sense sense, double alpha,
                             const std::vector<Exact>& next) {
  std::vector<Exact> values;
  for (const auto& choices : model.choices) {
    std::optional<Exact> best;
    for (const ExactModel::Choice& choice : choices) {
      Exact sum = choice.cost;
      for (const auto& [chance, state] : choice.next)
        sum += alpha * chance * next[static_cast<std::size_t>(state)];
      if (!best || (sum < *best) == (sense == Sense::minimize)) best = sum;
    }
    values.push_back(best.value_or(0));
  }
  return values;
}

Problem random_problem(Random& random, bool has_horizon) {
  Problem problem;
  problem.sense = random.below(2) == 0 ? Sense::maximize : Sense::minimize;
  problem.horizon = has_horizon ? 1 + random.below(6) : 0;
  problem.alpha = has_horizon ? std::array{1.0, 0.5}[random.below(2)] : 0;
  problem.criterion = has_horizon ? CriterionKind::horizon : CriterionKind::total;
  problem.rates = !has_horizon && random.below(4) == 0;
  problem.must_end = !has_horizon && random.below(4) == 0;
  return problem;
}

Interval around(const std::vector<Exact>& values, double slack) {
  const auto least = std::ranges::min(values).convert_to<double>();
  const auto most = std::ranges::max(values).convert_to<double>();
  return {least - 1e-14 * std::abs(least) - slack, most + 1e-14 * std::abs(most) + slack};
}

}  // namespace

bool is_infinite(const Exact& value) { return abs(value) > 0x1p1000; }

testing::AssertionResult holds(Interval bounds, const Exact& value) {
  if (!is_infinite(value) && bounds.lower < HUGE_VAL && bounds.upper > -HUGE_VAL)
    return is_true(bounds, value);
  if (is_infinite(value) && bounds.contains(value > 0 ? HUGE_VAL : -HUGE_VAL))
    return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << to_string(bounds) << " does not hold " << value.convert_to<double>();
}

SumsCase::Drawn SumsCase::draw(Random& random, bool has_horizon) {
  Drawn drawn;
  const Problem& problem = drawn.problem = random_problem(random, has_horizon);
  const bool is_stiff = random.below(4) == 0;
  const double scale = is_stiff ? std::array{1e-250, 1.0, 1e90}[random.below(3)] : 1;
  const double rare = is_stiff ? std::array{1e-9, 1e-17}[random.below(2)] : 0.01;
  const std::size_t signs = problem.must_end ? 0 : random.below(3);  // Positive, negative or both.
  const auto cost = [&] {
    const double sign = signs == 1 || (signs == 2 && random.below(3) == 0) ? -1 : 1;
    return 0 + sign * scale * std::array{0.0, 0.0, 1.0, 0.1 + random.unit()}[random.below(4)];
  };
  drawn.is_easy = !is_stiff && (signs < 2 || has_horizon);
  drawn.choices = random_choices(random, {.most_states = 6,
                                          .ends_one_in = 4,
                                          .rare = {rare},
                                          .cost = cost,
                                          .pace = problem.rates ? 1.0 : 0,
                                          .falls_apart = true});
  if (has_horizon && random.below(2) == 0)
    std::generate_n(std::back_inserter(drawn.terminal_costs), drawn.choices.size(), cost);
  return drawn;
}

Problem SumsCase::with_promises(Random& random, Drawn& drawn) {
  Problem problem = drawn.problem;
  Interval& range = problem.cost_range;
  const auto include = [&](double cost) {
    range = {std::min(range.lower, cost), std::max(range.upper, cost)};
  };
  for (const auto& choices : drawn.choices) {
    for (const Choice& choice : choices) include(choice.cost);
  }
  std::ranges::for_each(drawn.terminal_costs, include);
  if (problem.horizon > 0 && random.below(3) == 0) problem.cost_growth = {range.width(), 1.5};
  if (random.below(3) == 0) range.lower = -HUGE_VAL;
  if (random.below(3) == 0) range.upper = HUGE_VAL;
  return problem;
}

SumsCase::SumsCase(Random& random, bool has_horizon)
    : SumsCase(random, draw(random, has_horizon)) {}

SumsCase::SumsCase(Random& random, Drawn drawn)
    : TypedModel(with_promises(random, drawn), 0),
      drawn_(std::move(drawn)),
      likes_(drawn_.choices.size()) {
  if (!drawn_.terminal_costs.empty())
    set_terminal_cost([this](StateView state) {
      return drawn_.terminal_costs.at(static_cast<std::size_t>(state_of(state)));
    });
  if (random.below(2) == 0) draw_hints(random);
}

/// Each holds for every number of steps that are left.
void SumsCase::draw_hints(Random& random) {
  const auto all = values();
  const std::size_t count = drawn_.choices.size();
  const auto bounds_on = [&](std::size_t state, std::optional<std::size_t> other) {
    std::vector<Exact> differences;
    for (const std::vector<Exact>& step : all) {
      if (is_infinite(step[state]) || is_infinite(step[other.value_or(state)]))
        return Interval{-HUGE_VAL, HUGE_VAL};
      differences.emplace_back(step[state] - (other ? step[*other] : 0));
    }
    const Interval given = around(differences, std::array{1e-300, 1e-300, 1.0}[random.below(3)]);
    return Interval{random.below(4) == 0 ? -HUGE_VAL : given.lower,
                    random.below(4) == 0 ? HUGE_VAL : given.upper};
  };
  for (std::size_t state = 0; state < count && random.below(4) > 0; ++state)
    hints_.push_back(bounds_on(state, std::nullopt));
  for (std::size_t left = random.below(3 * count); left > 0; --left) {
    const std::size_t state = random.below(count);
    const std::size_t other = random.below(count);
    likes_[state].emplace_back(other, bounds_on(state, other));
  }
}

void SumsCase::list(const int& state, Controls& out) {
  std::size_t number = 0;
  for (const Choice& choice : drawn_.choices.at(static_cast<std::size_t>(state))) {
    out.control(std::to_string(number++), choice.cost);
    for (const auto& [chance, next] : choice.next) out.to(chance, next);
  }
}

std::optional<Interval> SumsCase::outside_bounds(const int& state) {
  return state < std::ssize(hints_) ? std::optional(hints_[static_cast<std::size_t>(state)])
                                    : std::nullopt;
}

std::vector<std::pair<int, Interval>> SumsCase::like_states(const int& state) {
  return likes_.at(static_cast<std::size_t>(state));
}

std::vector<std::vector<Exact>> SumsCase::values(const Lots& lots, bool worst) const {
  Problem own = drawn_.problem;
  if (worst) own.sense = own.sense == Sense::minimize ? Sense::maximize : Sense::minimize;
  const auto at = [&](std::size_t step) {
    // Where never ending is infinitely dear, each step costs a trace.
    return one_step(own, drawn_.choices,
                    lots.empty() ? Lots::value_type() : lots[step % lots.size()],
                    own.must_end ? power_of_two(-1450) : 0);
  };
  if (own.horizon == 0) return {totals(own, at(0))};
  std::vector<std::vector<Exact>> values(own.horizon + 1,
                                         std::vector<Exact>(drawn_.choices.size()));
  for (std::size_t i = 0; i < drawn_.terminal_costs.size(); ++i)
    values.back()[i] = drawn_.choices[i].empty() ? 0 : drawn_.terminal_costs[i];
  for (std::size_t step = own.horizon; step-- > 0;)
    values[step] = backed_up(at(step), own.sense, own.alpha, values[step + 1]);
  return values;
}

Exact SumsCase::value(const Lots& lots, bool worst) const {
  const std::vector<Exact> first = values(lots, worst).front();
  Exact mean = problem().start_chances.empty()
                   ? first[static_cast<std::size_t>(state_of(problem().start))]
                   : 0;
  for (const auto& [chance, state] : problem().start_chances)
    mean += chance * first[static_cast<std::size_t>(state_of(state))];
  return is_infinite(mean) ? mean.sign() * power_of_two(2000) : mean;
}

std::string SumsCase::description() const {
  std::string text = fmt::format(
      "horizon {}, rates {}, must end {}, {}, range {}, {} hints; terminal {}\n", problem().horizon,
      problem().rates, problem().must_end, problem().sense == Sense::minimize ? "costs" : "rewards",
      to_string(problem().cost_range), hints_.size(), drawn_.terminal_costs);
  for (std::size_t i = 0; i < drawn_.choices.size(); ++i) {
    for (const Choice& choice : drawn_.choices[i])
      text += fmt::format("{}: {} {}\n", i, choice.cost, choice.next);
  }
  return text;
}

void SumsCase::maybe_spread_start(Random& random) {
  const auto any = [&] { return key(static_cast<int>(random.below(drawn_.choices.size()))); };
  if (random.below(3) == 0) spread_start({{0.25, any()}, {0.75, any()}});
}

SumsCase::Lots SumsCase::random_lots(Random& random, bool open) const {
  Lots lots(problem().horizon > 0 && random.below(2) == 0 ? problem().horizon : 1);
  for (auto& step : lots) {
    for (const auto& choices : drawn_.choices) {
      std::vector<double>& chances =
          step.emplace_back(open && random.below(3) == 0 ? 0 : choices.size());
      if (chances.empty()) continue;
      chances[random.below(chances.size())] = 0.75;
      chances[random.below(chances.size())] += 0.25;
    }
  }
  return lots;
}

SumsCase::Lots SumsCase::changed(Lots lots, std::optional<std::size_t> step, StateView state,
                                 const std::string& control) const {
  lots.resize(std::max<std::size_t>(1, problem().horizon),
              lots.empty() ? Lots::value_type() : Lots::value_type(lots.front()));
  const auto i = static_cast<std::size_t>(state_of(state));
  auto& own = lots.at(step.value_or(0));
  own.resize(drawn_.choices.size());
  own[i].assign(drawn_.choices[i].size(), 0);
  own[i].at(std::stoul(control)) = 1;
  return lots;
}

Policy SumsCase::policy_of(const Lots& lots, std::string name) {
  const auto choose = [lots](std::size_t step, StateView state) {
    Mix mix;
    for (const double chance : lots.at(step).at(static_cast<std::size_t>(state_of(state))))
      mix.push_back({chance, std::to_string(mix.size())});
    return mix;
  };
  return chain(
      {lots.size() > 1
           ? by_step(std::move(name), choose)
           : mixed_policy(std::move(name), [choose](StateView state) { return choose(0, state); }),
       any_policy()});
}

void for_all_sums(const std::function<void(SumsCase&, Random&, Options)>& check) {
  for (std::uint64_t seed = 1; seed <= model_count() && !testing::Test::HasFailure(); ++seed) {
    Random random(seed);
    SumsCase given(random, seed % 2 == 0);
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, given.description()));
    const Tuning tuning = random.below(3) == 0 ? Tuning() : random_tuning(random);
    check(given, random,
          {.gap = {std::array{0.1, 1e-3, 1e-6}[random.below(3)]},
           .pricing = random.below(4) == 0 ? Pricing::single : Pricing::batch,
           .max_states = random.below(3) == 0 ? 2 + random.below(3) : SIZE_MAX,
           .time_limit = 30,
           .threads = 2,
           .tuning = &tuning});
  }
}

}  // namespace localmdp::test
