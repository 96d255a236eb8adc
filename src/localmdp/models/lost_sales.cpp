// An inventory whose orders take time to arrive, and whose unmet demand is lost.
// docs/explanations/built-in-hints.md proves the hint.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <fmt/format.h>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/models/accuracy.hpp"
#include "localmdp/models/array_model.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/narrowed.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kLongestLeadTime = 64;
constexpr std::size_t kLargestDemand = 1000;
constexpr double kLargestMeanDemand = 500;
constexpr std::size_t kLargestPosition = 10'000;

/// The chances of a demand of 0, 1, 2, ... The extra digits keep their sums accurate as doubles.
using Demand = std::vector<long double>;

/// Members are named as the instance's keys.
struct LostSalesInstance {
  Objective objective;
  std::size_t lead_time = 0;
  Demand demand;
  double holding_cost = 0;
  double lost_sale_cost = 0;
  std::size_t max_order = 0;
  std::size_t max_position = 0;
  bool hints = true;
};

/// By stock: the expected cost of what is left over and what is lost.
std::vector<double> stage_costs(const LostSalesInstance& instance) {
  std::vector<double> costs;
  for (std::size_t stock = 0; stock <= instance.max_position; ++stock) {
    long double cost = 0;
    for (std::size_t k = 0; k < instance.demand.size(); ++k) {
      const long double left = static_cast<long double>(stock) - static_cast<long double>(k);
      cost +=
          instance.demand[k] * left * (left > 0 ? instance.holding_cost : -instance.lost_sale_cost);
    }
    costs.push_back(narrowed(cost));
  }
  return costs;
}

Problem problem_of(const LostSalesInstance& instance, const std::vector<double>& costs) {
  const auto [least, most] = std::ranges::minmax(costs);
  const double size =
      std::abs(instance.holding_cost) * static_cast<double>(instance.max_position) +
      std::abs(instance.lost_sale_cost) * static_cast<double>(instance.demand.size());
  const bool cancels = instance.holding_cost * instance.lost_sale_cost < 0;
  return instance.objective.applied_to(
      {0, Sense::minimize, {least, most}, cancels ? 0x1p-50 * size : 0, {}});
}

class LostSales final : public ArrayModel<std::uint16_t> {
 public:
  LostSales(const LostSalesInstance& instance, std::vector<double> costs, const InstanceKeys& keys)
      : ArrayModel(problem_of(instance, costs), instance.lead_time),
        instance_(instance),
        costs_(std::move(costs)),
        exactly_(instance.demand.size()),
        at_least_(instance.demand.size() + 1) {
    long double tail = 0;
    for (std::size_t k = instance.demand.size(); k-- > 0;) {
      exactly_[k] = narrowed(instance.demand[k]);
      at_least_[k] = narrowed(tail += instance.demand[k]);
    }
    std::vector<std::string> names{"stock"};
    while (names.size() < instance.lead_time)
      names.push_back(fmt::format("order due in {}", names.size()));
    name_coordinates(std::move(names));
    read_start(keys);
    offer_measures();
  }

  void expand(StateView state, Transitions& out) override {
    const std::size_t most_order =
        std::min(instance_.max_order, instance_.max_position - position(unpack(state, next_)));
    const std::size_t stock = next_.front();
    // Demands below this leave some.
    const std::size_t met_in_full = std::min(stock, exactly_.size());
    std::shift_left(next_.begin(), next_.end(), 1);
    // Reading a key just after a count of it was written would stall, so all are written first.
    by_demand_.resize(std::max(by_demand_.size(), met_in_full + 1), next_);
    for (std::size_t demand = 0; demand <= met_in_full; ++demand) by_demand_[demand] = next_;
    for (std::size_t order = 0; order <= most_order; ++order) {
      out.add_control(static_cast<ControlId>(order), costs_[stock]);
      const std::size_t arriving = next_.size() > 1 ? next_.front() : order;
      for (std::size_t demand = 0; demand <= met_in_full; ++demand) {
        by_demand_[demand].back() = static_cast<std::uint16_t>(order);
        by_demand_[demand].front() =
            static_cast<std::uint16_t>(arriving + (demand < met_in_full ? stock - demand : 0));
      }
      for (std::size_t demand = 0; demand < met_in_full; ++demand)
        out.add_successor(exactly_[demand], key(by_demand_[demand]));
      out.add_successor(at_least_[met_in_full], key(by_demand_[met_in_full]));
    }
  }

  std::string control_name(ControlId order) const override { return std::to_string(order); }

  bool is_finite() const override { return true; }

  std::vector<Policy> policies() override {
    std::vector<Policy> all;
    for (std::size_t level = 0; level <= instance_.max_position; ++level) {
      all.push_back({fmt::format("base-stock-{}", level), [this, level](StateView state) {
                       return std::to_string(std::min(
                           instance_.max_order, level - std::min(level, position(unpack(state)))));
                     }});
    }
    return all;
  }

  void list_likes(StateView state, const AddLike& add) override {
    if (!instance_.hints || instance_.holding_cost < 0 || instance_.lost_sale_cost < 0) return;
    // It holds under the average too, but leaves most of a frontier without a link.
    if (!instance_.objective.is_discounted() || unpack(state, next_).back() == 0) return;
    --next_.back();
    add(key(next_), {-instance_.lost_sale_cost * (1 + 1e-14), kInfinity});
  }

 private:
  void offer_measures() {
    offer_mean("asked", [](std::size_t /*stock*/, std::size_t demand) { return demand; });
    offer_mean("sold",
               [](std::size_t stock, std::size_t demand) { return std::min(stock, demand); });
    offer_mean("lost", [](std::size_t stock, std::size_t demand) {
      return demand - std::min(stock, demand);
    });
    offer_mean("left", [](std::size_t stock, std::size_t demand) {
      return stock - std::min(stock, demand);
    });
    offer_measure(own_measure("ordered", {0, static_cast<double>(instance_.max_order)},
                              [](StateView /*state*/, ControlId order) { return order; }));
  }

  /// Over the demand. Each mean is computed when its stock is first met.
  void offer_mean(std::string name, std::size_t (*units)(std::size_t stock, std::size_t demand)) {
    const auto most =
        static_cast<double>(std::max(instance_.max_position, instance_.demand.size()));
    offer_measure(own_measure(std::move(name), {0, most * (1 + 1e-12)},
                              [this, units, means = std::vector<double>(), counts = State()](
                                  StateView state, ControlId /*order*/) mutable {
                                const std::size_t stock = unpack(state, counts).front();
                                while (means.size() <= stock) {
                                  long double mean = 0;
                                  for (std::size_t demand = 0; demand < instance_.demand.size();
                                       ++demand)
                                    mean += instance_.demand[demand] *
                                            static_cast<long double>(units(means.size(), demand));
                                  means.push_back(narrowed(mean));
                                }
                                return means[stock];
                              }));
  }

  static std::size_t position(const State& state) {
    return std::accumulate(state.begin(), state.end(), std::size_t{0});
  }

  std::optional<std::string> fault(const Counts& counts) const override {
    const std::uint64_t most = instance_.max_position;
    if (std::ranges::max(counts) <= most &&
        std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}) <= most)
      return std::nullopt;
    return fmt::format("the stock and the orders sum to more than max_position, {}", most);
  }

  LostSalesInstance instance_;
  std::vector<double> costs_;    // By stock.
  std::vector<double> exactly_;  // By demand.
  std::vector<double> at_least_;
  State next_;
  std::vector<State> by_demand_;
};

std::size_t read_count(const ConfigNode& count, std::size_t least, std::size_t most) {
  if (count.count() < least || count.count() > most)
    count.fail(fmt::format("the model takes {} to {}, not {}", least, most, count.count()));
  return count.count();
}

Demand read_poisson(const ConfigNode& demand) {
  demand.allow_keys({"poisson", "at_most"});
  const ConfigNode& rate = demand.at("poisson");
  if (read_moderate(rate) < 0 || rate.number() > kLargestMeanDemand)
    rate.fail(fmt::format("must lie in [0, {}]", kLargestMeanDemand));
  const long double mean =
      static_cast<long double>(rate.number()) + accurate(exact(rate) - rate.number());
  const long double least = mean > 0 ? std::numeric_limits<long double>::min() : 0;
  Demand chances(read_count(demand.at("at_most"), 0, kLargestDemand) + 1);
  // The tail is summed, as 1 minus the rest would cancel. Past 4·kLargestDemand, nothing is left.
  long double chance = std::exp(-mean);
  for (std::size_t k = 0; k <= 4 * kLargestDemand; ++k) {
    chances[std::min(k, chances.size() - 1)] += chance;
    chance = std::max(least, chance * mean / static_cast<long double>(k + 1));
  }
  return chances;
}

/// It is counted from 0.
Demand read_geometric(const ConfigNode& demand) {
  demand.allow_keys({"geometric", "at_most"});
  const ConfigNode& mean = demand.at("geometric");
  if (read_moderate(mean) < 0) mean.fail("must not be negative");
  const Exact more = exact(mean) / (1 + exact(mean));
  const long double goes_on =
      static_cast<long double>(accurate(more)) + accurate(more - accurate(more));
  const long double least = goes_on > 0 ? std::numeric_limits<long double>::min() : 0;
  Demand chances(read_count(demand.at("at_most"), 0, kLargestDemand) + 1);
  long double tail = 1;
  for (std::size_t k = 0; k + 1 < chances.size(); ++k) {
    chances[k] = tail * accurate(1 - more);
    tail = std::max(least, tail * goes_on);
  }
  chances.back() = tail;
  return chances;
}

/// Morton's caps are the p/(p + h) quantiles of the demand in one step, and in lead_time + 1 steps.
std::size_t read_cap(const InstanceKeys& keys, std::string_view key,
                     const LostSalesInstance& instance, std::size_t steps) {
  if (keys.find(key) != nullptr || !(instance.holding_cost > 0 && instance.lost_sale_cost >= 0))
    return read_count(keys.at(key), 0, kLargestPosition);
  Demand total{1};
  for (std::size_t step = 0; step < steps; ++step) {
    Demand next(std::min(total.size() + instance.demand.size() - 1, kLargestPosition + 1));
    for (std::size_t i = 0; i < total.size(); ++i) {
      for (std::size_t k = 0; k < instance.demand.size() && i + k < next.size(); ++k)
        next[i + k] += total[i] * instance.demand[k];
    }
    total = std::move(next);
  }
  std::partial_sum(total.begin(), total.end(), total.begin());
  const double share = instance.lost_sale_cost / (instance.lost_sale_cost + instance.holding_cost);
  return static_cast<std::size_t>(std::lower_bound(total.begin(), total.end() - 1, share) -
                                  total.begin());
}

Demand read_demand(const ConfigNode& demand) {
  if (demand.kind() == ConfigNode::Kind::mapping) {
    demand.allow_keys({"poisson", "geometric", "at_most"});
    return demand.find("geometric") != nullptr ? read_geometric(demand) : read_poisson(demand);
  }
  check_count("demand", demand.items().size(), kLargestDemand + 1);
  Exact sum = 0;
  for (const ConfigNode& chance : demand.items()) sum += exact_chance(chance);
  if (abs(sum - 1) > kProbabilityTolerance)
    demand.fail(fmt::format("the chances sum to {:.12g}, not 1", accurate(sum)));
  Demand chances;
  for (const ConfigNode& chance : demand.items()) chances.push_back(accurate(exact(chance) / sum));
  return chances;
}

}  // namespace

std::unique_ptr<Model> read_lost_sales(const InstanceKeys& keys) {
  keys.allow({"lead_time", "demand", "holding_cost", "lost_sale_cost", "max_order", "max_position",
              "start", "hints"});
  LostSalesInstance instance{keys.objective_in_steps(),
                             read_count(keys.at("lead_time"), 1, kLongestLeadTime),
                             read_demand(keys.at("demand")),
                             read_moderate(keys.at("holding_cost")),
                             read_moderate(keys.at("lost_sale_cost")),
                             0,
                             0,
                             keys.flag("hints", true)};
  instance.max_order = read_cap(keys, "max_order", instance, 1);
  instance.max_position = read_cap(keys, "max_position", instance, instance.lead_time + 1);
  return std::make_unique<LostSales>(instance, stage_costs(instance), keys);
}

}  // namespace localmdp
