// Machines wear, and at most one a step is replaced. docs/explanations/built-in-hints.md proves the
// bounds.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/models/accuracy.hpp"
#include "localmdp/models/array_model.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/drift.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostMachines = 200;
constexpr std::size_t kMostLevels = 256;

/// Members are named as the instance's keys.
struct ReplacementInstance {
  Objective objective;
  std::vector<double> wear;
  double no_wear = 0;  ///< The chance of no event while every machine can wear.
  std::vector<double> level_costs;
  Interval level_steps;  ///< Encloses 0, and what each level adds to the one before.
  double replacement_cost = 0;
  bool hints = true;
};

Problem problem_of(const ReplacementInstance& instance) {
  const auto machines = static_cast<double>(instance.wear.size());
  const auto [least, most] = std::ranges::minmax(instance.level_costs);
  const double price = instance.replacement_cost;
  const Interval range{machines * least + std::min(0.0, price),
                       machines * most + std::max(0.0, price)};
  const bool cancels = std::min(least, price) < 0 && std::max(most, price) > 0;
  const double size = machines * std::max(-least, most) + std::abs(price);
  return instance.objective.applied_to(
      {0, Sense::minimize, range, cancels ? 0x1p-50 * size : 0, {}});
}

class Replacement final : public ArrayModel<std::uint8_t> {
 public:
  Replacement(const ReplacementInstance& instance, const InstanceKeys& keys)
      : ArrayModel(problem_of(instance), instance.wear.size()), instance_(instance) {
    std::vector<std::string> names;
    while (names.size() < instance.wear.size())
      names.push_back(fmt::format("wear of machine {}", names.size() + 1));
    name_coordinates(std::move(names));
    const double most_step = instance.level_steps.upper;
    const bool wear_never_helps = instance.level_steps.lower == 0 && instance.replacement_cost >= 0;
    const double alpha = instance.objective.alpha;
    const bool is_discounted = instance.objective.is_discounted();
    one_level_more_ = {
        wear_never_helps ? 0 : -kInfinity,
        is_discounted ? most_step / (1 - alpha) * (1 + value_error(alpha)) : kInfinity};
    if (is_discounted && wear_never_helps && instance.level_costs.front() >= 0) {
      drift_ = {.rise = most_step *
                        std::accumulate(instance.wear.begin(), instance.wear.end(), 0.0) *
                        (1 + 1e-11)};
    }
    read_start(keys);
    offer_measure(own_measure("replaced", {0, 1},
                              [](StateView /*state*/, ControlId id) { return id > 0 ? 1 : 0; }));
    offer_measure(own_measure(
        "wear", {0, static_cast<double>(instance.wear.size() * instance.level_costs.size())},
        [](StateView state, ControlId /*id*/) {
          const State levels = unpack(state);
          return std::accumulate(levels.begin(), levels.end(), 0.0);
        }));
  }

  void expand(StateView state, Transitions& out) override {
    unpack(state, levels_);
    add_control(0, 0, out);
    for (ControlId machine = 0; machine < levels_.size(); ++machine) {
      if (levels_[machine] == 0) continue;
      const std::uint8_t worn = std::exchange(levels_[machine], 0);
      add_control(machine + 1, instance_.replacement_cost, out);
      levels_[machine] = worn;
    }
  }

  std::string control_name(ControlId id) const override {
    return id == 0 ? "keep" : fmt::format("replace-{}", id);
  }

  bool is_finite() const override { return true; }

  std::vector<Policy> policies() override {
    std::vector<Policy> all;
    for (std::size_t from = 1; from <= instance_.level_costs.size(); ++from) {
      all.push_back({fmt::format("worst-from-{}", from), [this, from](StateView state) {
                       const State levels = unpack(state);
                       const auto worst = std::ranges::max_element(levels);
                       return control_name(
                           *worst >= from ? static_cast<ControlId>(worst - levels.begin()) + 1 : 0);
                     }});
    }
    return all;
  }

  std::optional<Interval> any_policy_bounds(StateView state) override {
    if (!drift_) return std::nullopt;
    const double cost = cost_of(unpack(state, levels_), 0);
    return Interval{0,
                    drift_->value_from(cost + instance_.replacement_cost, problem().alpha).upper};
  }

  void list_likes(StateView state, const AddLike& add) override {
    if (!instance_.hints || !takes_own_hints(problem())) return;
    for (std::uint8_t& level : unpack(state, levels_)) {
      if (level == 0) continue;
      --level;
      add(key(levels_), one_level_more_);
      ++level;
    }
  }

 private:
  double cost_of(const State& levels, double price) const {
    long double cost = price;
    for (const std::uint8_t level : levels) cost += instance_.level_costs[level];
    return std::clamp(static_cast<double>(cost), problem().cost_range.lower,
                      problem().cost_range.upper);
  }

  void add_control(ControlId id, double price, Transitions& out) {
    out.add_control(id, cost_of(levels_, price));
    long double no_event = instance_.no_wear;
    for (std::size_t machine = 0; machine < levels_.size(); ++machine) {
      if (levels_[machine] + 1U == instance_.level_costs.size()) {
        no_event += instance_.wear[machine];
        continue;
      }
      ++levels_[machine];
      out.add_successor(instance_.wear[machine], key(levels_));
      --levels_[machine];
    }
    out.add_successor(static_cast<double>(no_event), key(levels_));
  }

  std::optional<std::string> fault(const Counts& counts) const override {
    if (std::ranges::max(counts) < instance_.level_costs.size()) return std::nullopt;
    return fmt::format("the levels are 0 to {}", instance_.level_costs.size() - 1);
  }

  ReplacementInstance instance_;
  Interval one_level_more_;  // What it adds to J*.
  std::optional<Drift> drift_;
  State levels_;
};

void read_wear(const ConfigNode& wear, ReplacementInstance& instance) {
  check_count("wear", wear.items().size(), kMostMachines);
  Exact no_wear = 1;
  for (const ConfigNode& chance : wear.items()) {
    no_wear -= exact_chance(chance);
    instance.wear.push_back(chance.number());
  }
  if (no_wear < -1e-12) {
    wear.fail(fmt::format("at most one machine wears in a step, but the chances sum to {:.12g}",
                          accurate(1 - no_wear)));
  }
  instance.no_wear = std::max(0.0, accurate(no_wear));
}

void read_levels(const ConfigNode& costs, ReplacementInstance& instance) {
  check_count("level_costs", costs.items().size(), kMostLevels);
  Exact before = exact(costs.items().front());
  for (const ConfigNode& cost : costs.items()) {
    instance.level_costs.push_back(read_moderate(cost));
    const double step = accurate(exact(cost) - before);
    instance.level_steps = {std::min(instance.level_steps.lower, step),
                            std::max(instance.level_steps.upper, step)};
    before = exact(cost);
  }
}

}  // namespace

std::unique_ptr<Model> read_replacement(const InstanceKeys& keys) {
  keys.allow({"wear", "level_costs", "replacement_cost", "start", "hints"});
  ReplacementInstance instance;
  instance.objective = keys.objective_in_steps();
  read_wear(keys.at("wear"), instance);
  read_levels(keys.at("level_costs"), instance);
  instance.replacement_cost = read_moderate(keys.at("replacement_cost"));
  instance.hints = keys.flag("hints", true);
  return std::make_unique<Replacement>(instance, keys);
}

}  // namespace localmdp
