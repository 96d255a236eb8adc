#include "property/cases.hpp"

#include <cmath>
#include <cstdlib>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace localmdp::test {
namespace {

Exact as_written(double number) { return decimal_value(fmt::format("{}", number)); }

ExactModel with_decimals(const SmallModel& source) {
  ExactModel model{as_written(source.problem().alpha), source.problem().sense, {}};
  for (const auto& controls : source.choices) {
    auto& listed = model.choices.emplace_back();
    for (const Choice& choice : controls) {
      listed.push_back({as_written(choice.cost), {}});
      for (const auto& [chance, next] : choice.next)
        listed.back().next.emplace_back(as_written(chance), next);
    }
  }
  return model;
}

Interval around(const Exact& value, Random& random) {
  const auto near = value.convert_to<double>();
  const Interval tight = widened(widened({near - 1e-322, near + 1e-322}));
  const auto slack = [&] {
    return static_cast<double>(random.below(2)) * random.unit() * std::abs(near);
  };
  return {tight.lower - slack(), tight.upper + slack()};
}

std::string json_of(double end) { return std::isinf(end) ? "null" : fmt::format("{}", end); }

std::string json_of(Interval bounds) {
  return fmt::format(R"("lower": {}, "upper": {})", json_of(bounds.lower), json_of(bounds.upper));
}

std::string hints_of(int state, SmallModel& model) {
  std::vector<std::string> parts;
  if (const auto bounds = model.outside_bounds(state)) parts.push_back(json_of(*bounds));
  if (const auto same = model.representative(state))
    parts.push_back(fmt::format(R"("same_as": {})", *same));
  std::vector<std::string> likes;
  for (const auto& [other, difference] : model.like_states(state))
    likes.push_back(fmt::format(R"({{"state": {}, {}}})", other, json_of(difference)));
  if (!likes.empty()) parts.push_back(fmt::format(R"("like": [{}])", fmt::join(likes, ", ")));
  return parts.empty() ? "" : fmt::format(", {{{}}}", fmt::join(parts, ", "));
}

std::string json_of(const Choice& choice, std::size_t name, SmallModel& model) {
  std::vector<std::string> successors;
  successors.reserve(choice.next.size());
  for (const auto& [chance, next] : choice.next)
    successors.push_back(fmt::format("[{}, {}{}]", chance, next, hints_of(next, model)));
  return fmt::format(R"({{"control": "{}", "cost": {}, "next": [{}]}})", name, choice.cost,
                     fmt::join(successors, ", "));
}

}  // namespace

Tuning random_tuning(Random& random) {
  Tuning tuning;
  const auto maybe = [&]<class Value>(Value& value,
                                      std::initializer_list<std::type_identity_t<Value>> others) {
    if (random.below(3) > 0) value = others.begin()[random.below(others.size())];
  };
  SearchTuning& search = tuning.search;
  tuning.probe.states = random.below(5);  // With more it would meet all states, and use no hint.
  maybe(tuning.turns.ranked_at_once, {1, 2});
  maybe(search.loop.batch_states, {1, 2, 3});
  maybe(search.loop.arcs_solved_exactly, {0});
  maybe(search.loop.least_explained_gap, {0.01, 0.4});
  maybe(search.method.rough_error, {0.01, 0.9});
  maybe(search.method.settled_error, {1e-6, 0.1});
  maybe(search.method.steer_error, {1e-4, 1});
  maybe(search.method.sweeps_a_digit, {0, 1});
  maybe(search.method.local_sparsity, {0, 1});
  maybe(search.method.factor_between_proofs, {1, 100});
  maybe(search.method.arcs_a_thread, {0});
  maybe(search.expansion.least_share, {0, 2});
  maybe(search.expansion.work_a_state, {1});
  maybe(search.expansion.aimed_gap, {0.1, 1});
  maybe(search.expansion.cheap_share, {0, 3});
  maybe(search.expansion.dear_share, {0, 3});
  maybe(search.expansion.look_ahead, {0.01, 1});
  maybe(search.expansion.leap, {0});
  maybe(search.expansion.telling_states, {0});
  maybe(search.method.dear_states, {0});
  maybe(search.blind.patient_states, {0, 3});
  maybe(search.blind.small_leap, {2});
  maybe(search.blind.large_leap, {2});
  maybe(search.gains.shrink, {1e-6, 0.3});
  maybe(search.gains.damping, {0, 0.5});
  maybe(search.policies.first_shrink, {1e-6, 0.5});
  maybe(search.policies.rough_policies, {1, 2});
  maybe(search.policies.damping, {0, 0.5});
  maybe(search.mixing.sweeps_a_control, {0, 7});
  maybe(search.mixing.roughest_share, {0, 1});
  maybe(search.mixing.most_policies, {0});
  maybe(search.flow.slow_rate, {0, 0.3});
  maybe(search.linear.elimination_work, {0});
  maybe(search.linear.fill_on_diagonal, {0, 0.5});
  maybe(search.linear.trial_steps, {1, 3});
  maybe(tuning.turns.share, {0.1, 0.9});
  return tuning;
}

Case::Case(std::uint64_t seed)
    : random(seed),
      extreme(random.below(2) == 0),
      source_(new SmallModel(extreme ? extreme_model(random) : random_model(random))) {
  const std::size_t way = random.below(6);
  truth_ = way < 2 ? source_->exact() : with_decimals(*source_);
  if (way < 3 && random.below(2) == 0) open_cost_range();
  if (way < 3 && random.below(3) == 0) write_hints();
  if (way < 3 && random.below(2) == 0) write_likes_and_merges();
  if (way == 2) given_ = start_model_program(as_program());
  if (way < 3) return;
  const Scratch scratch;
  const auto file = way == 3   ? scratch.write("m.csv", as_csv())
                    : way == 4 ? scratch.write("m.mdp", as_mdp())
                               : scratch.write("m.drn", as_drn());
  given_ = load_model(file, {.alpha = source_->problem().alpha, .sense = source_->problem().sense});
}

const std::vector<Exact>& Case::values(const Query& query) {
  const auto* fixed = std::get_if<FixedControl>(&query);
  const bool policy = std::holds_alternative<Policy>(query);
  std::vector<Exact>& known = values_[fixed != nullptr ? fixed->name
                                      : policy         ? "policy"
                                                       : "optimal"];
  if (!known.empty()) return known;
  return known = truth_.solve([&](int state) {
    return policy ? "0" : fixed != nullptr && state == 0 ? fixed->name : "";
  });
}

Query Case::any_query() {
  return std::array<Query, 3>{Optimal{}, first_control(), FixedControl{"0"}}[random.below(3)];
}

void Case::maybe_spread_start() {
  const std::vector<double> chances = random_chances(random, random.below(2) == 0 ? 1 : 3, extreme);
  std::vector<StartChance> starts;
  starts_.clear();
  for (const double chance : chances) {
    starts_.emplace_back(as_written(chance), random.below(values().size()));
    starts.push_back({chance, model().parse_state(std::to_string(starts_.back().second))});
  }
  model().spread_start(starts);
}

Exact Case::at_start(const std::vector<Exact>& by_state) const {
  Exact total = 0;
  Exact sum = 0;
  for (const auto& [chance, state] : starts_) {
    total += chance;
    sum += chance * by_state[state];
  }
  return sum / total;
}

std::vector<double> random_chances(Random& random, std::size_t count, bool extreme) {
  std::vector<double> chances(count);
  double total = 0;
  for (double& chance : chances)
    total += chance =
        std::array{1.0, 0.01 + random.unit(), extreme ? 1e-200 : 1e-3}[random.below(3)];
  for (double& chance : chances) chance /= total;
  return chances;
}

void Case::write_hints() {
  for (const Exact& value : values()) {
    source_->hints.push_back(around(value, random));
  }
}

/// The promise is as tight as it can be.
void Case::open_cost_range() {
  const auto size_at = [&](const std::vector<Choice>& controls) {
    double size = 0;
    for (const Choice& choice : controls) size = std::max(size, std::abs(choice.cost));
    return size;
  };
  const double alpha = source_->problem().alpha;
  CostGrowth growth{
      0, std::array{1.0, 0.5,
                    alpha < 0.9995 ? std::min(2.0, 1 / std::sqrt(alpha)) : 0}[random.below(3)]};
  for (const auto& controls : source_->choices) {
    for (const Choice& choice : controls) {
      for (const auto& [chance, next] : choice.next) {
        growth.plus =
            std::max(growth.plus, size_at(source_->choices[static_cast<std::size_t>(next)]) -
                                      growth.times * size_at(controls));
      }
    }
  }
  Interval range{-HUGE_VAL, HUGE_VAL};
  if (const std::size_t kept = random.below(3); kept == 0) {
    range.lower = source_->problem().cost_range.lower;
  } else if (kept == 1) {
    range.upper = source_->problem().cost_range.upper;
  }
  source_ = std::make_unique<SmallModel>(*source_, range, growth);
}

/// They form cycles, and some are as tight as doubles allow.
void Case::write_likes_and_merges() {
  const std::vector<Exact>& optimal = values();
  for (std::size_t state = 0; state < optimal.size(); ++state) {
    for (std::size_t count = random.below(4); count > 0; --count) {
      const std::size_t other = random.below(optimal.size());
      Interval difference = around(optimal[state] - optimal[other], random);
      if (random.below(4) == 0) difference.lower = -HUGE_VAL;
      if (random.below(4) == 0) difference.upper = HUGE_VAL;
      source_->likes[static_cast<int>(state)].emplace_back(other, difference);
      if (optimal[state] == optimal[other])
        source_->merges[static_cast<int>(state)] = static_cast<int>(other);
    }
  }
}

/// Each row has a cost of its own, so that the terms of the mean may cancel.
std::string Case::as_csv() {
  std::string text = fmt::format("state,control,next,probability,{}\n",
                                 truth_.sense == Sense::minimize ? "cost" : "reward");
  for (std::size_t i = 0; i < source_->choices.size(); ++i) {
    if (source_->choices[i].empty()) text += fmt::format("{0},0,{0},1,0\n", i);
    for (std::size_t u = 0; u < source_->choices[i].size(); ++u) {
      const Choice& choice = source_->choices[i][u];
      Exact weighted = 0;
      Exact total = 0;
      for (const auto& [chance, next] : choice.next) {
        const double cost = choice.cost * std::array{1.0, 1.0, -1.0, 0.0}[random.below(4)];
        text += fmt::format("{},{},{},{},{}\n", i, u, next, chance, cost);
        weighted += as_written(chance) * as_written(cost);
        total += as_written(chance);
      }
      truth_.choices[i][u].cost = weighted / total;
    }
  }
  return text;
}

std::string Case::as_mdp() {
  std::string text =
      fmt::format("states: {}\nactions: 3\nT: 0 identity\n", source_->choices.size());
  for (std::size_t i = 0; i < source_->choices.size(); ++i) {
    for (std::size_t u = 0; u < source_->choices[i].size(); ++u) {
      std::vector<double> row(source_->choices.size());
      for (const auto& [chance, next] : source_->choices[i][u].next)
        row[static_cast<std::size_t>(next)] += chance;
      text += fmt::format("T: {0} : {1} {2}\nR: {0} : {1} : * {3}\n", u, i, fmt::join(row, " "),
                          source_->choices[i][u].cost);
      auto& written = truth_.choices[i][u].next;
      written.clear();
      for (const double chance : row)
        written.emplace_back(as_written(chance), static_cast<int>(written.size()));
    }
  }
  return text;
}

/// A state's own reward may nearly cancel that of its first action.
std::string Case::as_drn() {
  std::string text = fmt::format("@type: MDP\n@reward_models\nr\n@nr_states\n{}\n@model\n",
                                 source_->choices.size());
  for (std::size_t i = 0; i < source_->choices.size(); ++i) {
    const auto& controls = source_->choices[i];
    const double first = controls.empty() || random.below(2) == 0 ? 0 : controls.front().cost;
    const double own = std::abs(first) < 1e60 ? -first * (1 - 1e-13) : 0;
    text += fmt::format("state {} [{}]\n", i, own);
    for (std::size_t u = 0; u < controls.size(); ++u) {
      text += fmt::format("action {} [{}]\n", u, controls[u].cost);
      for (const auto& [chance, next] : controls[u].next)
        text += fmt::format("{} : {}\n", next, chance);
      truth_.choices[i][u].cost += as_written(own);
    }
  }
  return text;
}

std::string Case::as_program() const {
  const Problem& problem = source_->problem();
  const std::string growth =
      problem.cost_growth ? fmt::format(R"({{"plus": {}, "times": {}}})", problem.cost_growth->plus,
                                        problem.cost_growth->times)
                          : "null";
  std::string script = fmt::format(
      R"(echo '{{"alpha": {}, "start": 0, "cost_range": [{}, {}], "cost_growth": {}, "sense": "{}"}}'; while read -r i; do case $i in )",
      problem.alpha, json_of(problem.cost_range.lower), json_of(problem.cost_range.upper), growth,
      problem.sense == Sense::minimize ? "minimize" : "maximize");
  for (std::size_t i = 0; i < source_->choices.size(); ++i) {
    std::vector<std::string> controls(source_->choices[i].size());
    for (std::size_t u = 0; u < controls.size(); ++u)
      controls[u] = json_of(source_->choices[i][u], u, *source_);
    script += fmt::format("{}) echo '[{}]';; ", i, fmt::join(controls, ", "));
  }
  return script + "esac; done";
}

std::uint64_t model_count() {
  const char* asked = std::getenv("LOCALMDP_PROPERTY_MODELS");
  return asked != nullptr ? std::stoul(asked) : kUsualModels;
}

void for_all(const std::function<void(Case&, Options)>& check, std::uint64_t one_in) {
  const std::uint64_t count = model_count() / one_in;
  for (std::uint64_t seed = 1; seed <= count && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Case given(seed);
    for (const EngineKind engine : {EngineKind::native, EngineKind::clp}) {
      for (const Pricing pricing : {Pricing::batch, Pricing::single}) {
        SCOPED_TRACE(engine == EngineKind::clp ? "clp" : "native");
        const double gap = std::array{0.1, 1e-3, 1e-6, 0.0}[given.random.below(4)];
        const Tuning tuning = given.random.below(4) == 0 ? Tuning() : random_tuning(given.random);
        // No run should come near the time limit. It turns a hang into a failure.
        check(given, {.gap = {gap},
                      .engine = engine,
                      .pricing = pricing,
                      .time_limit = 30,
                      .threads = 2,
                      .tuning = &tuning});
      }
    }
  }
}

testing::AssertionResult is_true(Interval bounds, const Exact& value) {
  if (const auto plain = encloses(bounds, value); !plain || std::isinf(bounds.width()))
    return plain;
  const std::string rounded = to_string(bounds);
  const std::size_t comma = rounded.find(',');
  if (as_written(bounds.lower) <= value && value <= as_written(bounds.upper) &&
      decimal_value(rounded.substr(1, comma - 1)) <= value &&
      value <= decimal_value(rounded.substr(comma + 2, rounded.size() - comma - 3))) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "the decimals of " << rounded << " do not enclose the value";
}

}  // namespace localmdp::test
