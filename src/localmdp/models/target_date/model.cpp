// The target date assignment problem of Section 6.
#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_error.hpp"
#include "localmdp/models/target_date/description.hpp"
#include "localmdp/models/target_date/load_classes.hpp"
#include "localmdp/models/target_date/outside_bounds.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

using namespace target_date;

class TargetDate final : public Model, public BuiltIn {
 public:
  TargetDate(const TargetDateInstance& instance, Objective objective)
      : Model(objective.applied_to({0, Sense::minimize, {0, 1}, 0, {}})),
        instance_(instance),
        loads_(instance.item_sizes) {
    set_start(pack(instance.start));
    offer_measure(own_measure("day", {0, static_cast<double>(instance.days)},
                              [](StateView /*state*/, ControlId day) { return day + 1; }));
    if (instance.tight_outside_bounds && objective.is_discounted())
      outside_.emplace(instance, loads_);
    if (instance.merge_equivalent_states) classes_.emplace(loads_);
  }

  void expand(StateView key, Transitions& out) override {
    const PackedState state(key);
    const Chance day_ends = instance_.day_ends_after[state.arrival()];
    PackedState today = state;
    today.set_arrival(state.arrival() + 1);
    PackedState tomorrow = state;
    tomorrow.change_date();
    for (std::size_t day = 0; day < instance_.days; ++day) {
      const Load before = state.load(day);
      const Load after = loads_.plus(before, state.item());
      out.add_control(static_cast<ControlId>(day), loads_.bins(after) - loads_.bins(before));
      today.set_load(day, after);
      if (day > 0) tomorrow.set_load(day - 1, after);
      draw_item(today, day_ends.no, out);
      draw_item(tomorrow, day_ends.yes, out);
      today.set_load(day, before);
      if (day > 0) tomorrow.set_load(day - 1, before);
    }
  }

  std::string control_name(ControlId day) const override { return std::to_string(day + 1); }

  std::string state_name(StateView key) const override {
    const PackedState state(key);
    TargetDateInstance::State plain{state.arrival() + 1, instance_.item_sizes[state.item()], {}};
    for (std::size_t day = 0; day < instance_.days; ++day) {
      const Counts& counts = loads_.counts(state.load(day));
      plain.loads.emplace_back(counts.begin(), counts.end());
    }
    return describe(plain);
  }

  StateKey parse_state(std::string_view name) override {
    const auto state = parse_description(name);
    if (!state) {
      throw Error(fmt::format("{} is not a state; they are written as {}", quote(name),
                              describe(instance_.start)));
    }
    try {
      check_state(instance_, *state);
    } catch (const InstanceError& fault) {
      throw Error(fmt::format("state {}: {}", quote(name), fault.what()));
    }
    return pack(*state);
  }

  bool is_finite() const override { return true; }

  std::vector<Policy> policies() override {
    return {earliest_day(
                "first-fit",
                [this](Load load, std::size_t item) { return loads_.new_bins(load, item) == 0; }),
            earliest_day("pack-together", [](Load load, std::size_t) { return load != kEmpty; }),
            earliest_day("earliest", [](Load, std::size_t) { return true; }),
            earliest_day("latest", [](Load, std::size_t) { return false; })};
  }

  std::size_t hint_work() const override {
    return (outside_ ? outside_->work() : 0) + (classes_ ? classes_->work() : 0);
  }

 private:
  /// The policy that takes the earliest day which `suits` the item, else the last day.
  template <class Suits>
  Policy earliest_day(std::string name, Suits suits) {
    return {std::move(name), [this, suits](StateView key) {
              const PackedState state(key);
              ControlId day = 0;
              while (day + 1 < state.days() && !suits(state.load(day), state.item())) ++day;
              return control_name(day);
            }};
  }

  StateKey pack(const TargetDateInstance::State& plain) {
    const auto& sizes = instance_.item_sizes;
    PackedState state(instance_.days);
    state.set_arrival(plain.arrival - 1);
    state.set_item(static_cast<std::size_t>(std::find(sizes.begin(), sizes.end(), plain.item) -
                                            sizes.begin()));
    for (std::size_t day = 0; day < instance_.days; ++day) {
      state.set_load(day, loads_.find({plain.loads[day].begin(), plain.loads[day].end()}));
    }
    return StateKey(state.key());
  }

  /// Adds `next` as a successor, once for each size that its waiting item can have.
  void draw_item(PackedState& next, double probability, Transitions& out) {
    if (probability == 0) return;
    for (std::size_t item = 0; item < instance_.item_probabilities.size(); ++item) {
      next.set_item(item);
      const double chance = both(probability, instance_.item_probabilities[item]);
      if (outside_ || classes_) {
        out.add_successor(chance, next.key(), hint(next));
      } else {
        out.add_successor(chance, next.key());
      }
    }
  }

  Hint hint(const PackedState& state) {
    Hint result;
    if (outside_) result.bounds = outside_->at(state);
    if (classes_ && takes_own_hints(problem())) {
      const std::size_t items_a_day = instance_.day_ends_after.size();
      PackedState merged = state;
      for (std::size_t day = 0; day < instance_.days; ++day) {
        const std::size_t items_left = (day + 1) * items_a_day - state.arrival();
        merged.set_load(day, classes_->representative(state.load(day), items_left));
      }
      result.same_as = merged.key();
    }
    return result;
  }

  TargetDateInstance instance_;
  LoadTable loads_;
  std::optional<OutsideBounds> outside_;
  std::optional<LoadClasses> classes_;
};

}  // namespace

std::unique_ptr<Model> read_target_date(const InstanceKeys& keys) {
  keys.allow({"days", "item_sizes", "item_probabilities", "day_ends_after", "start",
              "tight_outside_bounds", "merge_equivalent_states"});
  TargetDateInstance instance;
  const Objective objective = keys.objective_in_steps();
  instance.alpha = objective.alpha;
  instance.days = keys.at("days").count();
  instance.item_sizes = list_of(keys.at("item_sizes"), &ConfigNode::fraction);
  instance.item_probabilities = list_of(keys.at("item_probabilities"), &ConfigNode::number);
  for (const ConfigNode& chance : keys.at("day_ends_after").items()) {
    instance.day_ends_after.push_back(read_chance(chance));
  }
  const ConfigNode& start = keys.at("start");
  start.allow_keys({"arrival", "item", "loads"});
  instance.start.arrival = start.at("arrival").count();
  instance.start.item = start.at("item").fraction();
  for (const ConfigNode& day : start.at("loads").items()) {
    const auto counts = list_of(day, &ConfigNode::count);
    instance.start.loads.emplace_back(counts.begin(), counts.end());
  }
  instance.tight_outside_bounds = keys.flag("tight_outside_bounds", false);
  instance.merge_equivalent_states = keys.flag("merge_equivalent_states", false);
  check_instance(instance);
  return std::make_unique<TargetDate>(instance, objective);
}

}  // namespace localmdp
