// A queue without a length limit, whose server's speed is chosen at each step.
#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/models/accuracy.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/chance.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

using Jobs = std::uint64_t;

constexpr std::size_t kMostSpeeds = 1000;
constexpr Jobs kLongestStart = 1'000'000'000'000'000;  // Far from where the count would wrap.

/// A key's value, as a double and exactly.
struct Parameter {
  explicit Parameter(const ConfigNode& node) : rounded(node.number()), typed(exact(node)) {}

  double rounded;
  Exact typed;
};

/// Members are named as the instance's keys.
struct QueueInstance {
  struct Speed {
    std::string name;
    Chance service_probability;
    Parameter cost;
  };

  Objective objective;
  Chance arrival_probability;
  std::vector<Speed> speeds;
  /// n jobs cost holding_cost * n / (n + half_cost_length) a step, which is bounded.
  Parameter holding_cost;
  Parameter half_cost_length;
  Jobs start;
};

Parameter read_cost(const ConfigNode& cost) {
  if (std::abs(cost.number()) > kLargestCost / 2) {
    cost.fail(fmt::format("the cost {} is too large", cost.number()));
  }
  return Parameter(cost);
}

std::vector<QueueInstance::Speed> read_speeds(const ConfigNode& list) {
  check_count("speeds", list.items().size(), kMostSpeeds);
  std::vector<QueueInstance::Speed> speeds;
  std::set<std::string> names;
  for (const ConfigNode& speed : list.items()) {
    speed.allow_keys({"name", "service_probability", "cost"});
    const std::string& name = speed.at("name").text();
    if (!names.insert(name).second) speed.fail("two speeds are named " + quote(name));
    speeds.push_back(
        {name, read_chance(speed.at("service_probability")), read_cost(speed.at("cost"))});
  }
  return speeds;
}

Interval cost_range(const QueueInstance& queue) {
  const auto [cheapest, dearest] =
      std::minmax_element(queue.speeds.begin(), queue.speeds.end(),
                          [](const auto& a, const auto& b) { return a.cost.typed < b.cost.typed; });
  const double most = accurate(dearest->cost.rounded + queue.holding_cost.rounded,
                               dearest->cost.typed + queue.holding_cost.typed);
  return {cheapest->cost.rounded, std::max(cheapest->cost.rounded, most)};
}

/// What it adds to J* at any α. docs/explanations/built-in-hints.md proves it.
Interval one_more_job(const QueueInstance& queue) {
  double fastest = 0;
  for (const QueueInstance::Speed& speed : queue.speeds)
    fastest = std::max(fastest, speed.service_probability.yes);
  const double drain = fastest - queue.arrival_probability.yes - 1e-14;
  const Interval costs = cost_range(queue);
  const double spread = costs.width() + 1e-14 * std::max(-costs.lower, costs.upper);
  return {0, drain > 0 ? spread / drain * (1 + 1e-14) : kInfinity};
}

class Queue final : public TypedModel<Jobs>, public BuiltIn {
 public:
  explicit Queue(const QueueInstance& queue)
      : TypedModel(queue.objective.applied_to({0, Sense::minimize, cost_range(queue), 0, {}}),
                   queue.start),
        queue_(queue),
        one_more_(one_more_job(queue)) {
    name_coordinates({"jobs"});
    offer_measure(own_measure("jobs", {0, kInfinity}, [](StateView state, ControlId /*speed*/) {
      return static_cast<double>(state_of(state));
    }));
    offer_measure(own_measure("busy", {0, 1}, [](StateView state, ControlId /*speed*/) {
      return state_of(state) > 0 ? 1 : 0;
    }));
    for (const QueueInstance::Speed& speed : queue_.speeds) {
      offer_measure(own_measure("speed-" + speed.name, {0, 1},
                                [this, &speed](StateView /*state*/, ControlId id) {
                                  return control_name(id) == speed.name ? 1 : 0;
                                }));
    }
  }

  void list(const Jobs& jobs, Controls& out) override {
    const auto length = static_cast<double>(jobs);
    const double holding =
        queue_.holding_cost.rounded * (length / (length + queue_.half_cost_length.rounded));
    const Exact exact_holding =
        queue_.holding_cost.typed * jobs / (queue_.half_cost_length.typed + jobs);
    const Chance arrival = queue_.arrival_probability;
    const Interval range = problem().cost_range;
    for (const QueueInstance::Speed& speed : queue_.speeds) {
      const Chance service = jobs > 0 ? speed.service_probability : Chance();
      const double cost = accurate(speed.cost.rounded + holding, speed.cost.typed + exact_holding);
      out.control(speed.name, std::clamp(cost, range.lower, range.upper))
          .to(both(arrival.yes, service.no), jobs + 1)
          .to(both(arrival.yes, service.yes) + both(arrival.no, service.no), jobs)
          .to(both(arrival.no, service.yes), jobs - 1);
    }
  }

  std::vector<std::pair<Jobs, Interval>> like_states(const Jobs& jobs) override {
    if (jobs == 0 || !queue_.objective.is_average()) return {};
    return {{jobs - 1, one_more_}};
  }

  std::optional<Jobs> named(std::string_view text) const override {
    const auto jobs = TypedModel::named(text);
    return jobs && *jobs <= kLongestStart ? jobs : std::nullopt;
  }

  std::vector<Policy> policies() override {
    std::vector<Policy> all;
    all.reserve(queue_.speeds.size());
    for (const QueueInstance::Speed& speed : queue_.speeds) {
      all.push_back(policy("always-" + speed.name, [&speed](Jobs) { return speed.name; }));
    }
    return all;
  }

 private:
  QueueInstance queue_;
  Interval one_more_;
};

}  // namespace

std::unique_ptr<Model> read_queue(const InstanceKeys& keys) {
  keys.allow({"arrival_probability", "speeds", "holding_cost", "half_cost_length", "start"});
  const ConfigNode* start = keys.find("start");
  const QueueInstance instance{keys.objective_in_steps(),
                               read_chance(keys.at("arrival_probability")),
                               read_speeds(keys.at("speeds")),
                               read_cost(keys.at("holding_cost")),
                               Parameter(keys.at("half_cost_length")),
                               start != nullptr ? start->count() : 0};
  if (instance.holding_cost.typed < 0) keys.at("holding_cost").fail("must not be negative");
  if (instance.half_cost_length.typed <= 0) keys.at("half_cost_length").fail("must be positive");
  if (instance.start > kLongestStart) {
    keys.at("start").fail(fmt::format("the model takes at most {} jobs", kLongestStart));
  }
  return std::make_unique<Queue>(instance);
}

}  // namespace localmdp
