#include "localmdp/models/network/loads.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/models/accuracy.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp::network {
namespace {

/// The classes that a job passes from this one on. Round a cycle, it is longer than all classes.
std::vector<std::size_t> route_from(const Instance& instance, std::size_t first) {
  std::vector<std::size_t> route;
  for (std::optional<std::size_t> k = first; k && route.size() <= instance.classes.size();
       k = instance.classes[*k].next)
    route.push_back(*k);
  return route;
}

/// Nothing stands for a load without a bound.
using Load = std::optional<Exact>;

/// By station. An arrival counts for as long as `counts(first class, class)` holds on its route.
template <class Counts>
std::vector<Load> loads_of(const Instance& instance, Counts counts) {
  std::vector<Load> loads(instance.stations.size(), Exact(0));
  for (std::size_t first = 0; first < instance.classes.size(); ++first) {
    if (instance.classes[first].arrival == 0) continue;
    std::vector<std::size_t> route = route_from(instance, first);
    route.erase(std::ranges::find_if_not(route, [&](std::size_t k) { return counts(first, k); }),
                route.end());
    for (const std::size_t k : route) {
      Load& load = loads[instance.classes[k].station];
      if (instance.classes[k].service == 0 ||
          (route.size() > instance.classes.size() && k == route.back()))
        load.reset();
      if (load) *load += instance.classes[first].arrival / instance.classes[k].service;
    }
  }
  return loads;
}

}  // namespace

// A job may be lost at a buffer, or left for ever where it costs nothing, and does not count from
// there on.
std::optional<std::string> instability(const Instance& instance) {
  const std::vector<Load> loads = loads_of(instance, [&](std::size_t first, std::size_t k) {
    return !instance.classes[first].buffer && instance.classes[k].holding_cost > 0;
  });
  for (std::size_t station = 0; station < loads.size(); ++station) {
    const Load& load = loads[station];
    if (load && *load < 1) continue;
    return fmt::format(
        "the network is unstable, so its average cost is infinite: station {} has {}; lower it, or "
        "give the arriving classes a buffer",
        quote(instance.station_names[station]),
        load ? fmt::format("a load of {:.6g}, which is not below 1", accurate(*load))
             : "a load of jobs that never leave it");
  }
  return std::nullopt;
}

std::optional<CostOfReturn> CostOfReturn::of(const Instance& instance) {
  const std::vector<Load> loads =
      loads_of(instance, [](std::size_t /*first*/, std::size_t /*k*/) { return true; });
  if (instance.has_buffers() ||
      std::ranges::any_of(loads, [](const Load& load) { return !load || *load >= 1; }))
    return std::nullopt;
  const std::size_t count = instance.classes.size();
  const auto load_at = [&](std::size_t k) {
    return loads[instance.classes[k].station].value_or(0);
  };
  std::vector<Exact> flows(count);
  for (std::size_t first = 0; first < count; ++first) {
    for (const std::size_t k : route_from(instance, first))
      flows[k] += instance.classes[first].arrival;
  }
  CostOfReturn bound;
  Exact empty = 1;
  Exact mean_cost = 0;
  for (std::size_t k = 0; k < count; ++k) {
    bound.time_of_job_.push_back(kInfinity);
    if (flows[k] == 0) continue;
    empty *= 1 - load_at(k);
    mean_cost += instance.classes[k].holding_cost * load_at(k) / (1 - load_at(k));
    bound.dearest_ = std::max(bound.dearest_, accurate(instance.classes[k].holding_cost));
    // S = (Z + m·Σ S_i)/(m - λ) is linear in the jobs, and m = λ/r.
    Exact time = 0;
    for (const std::size_t later : route_from(instance, k))
      time = (load_at(later) / flows[later] + time) / (1 - load_at(later));
    bound.time_of_job_.back() = accurate(time);
  }
  bound.cost_of_wait_ = accurate(mean_cost / empty);
  return bound;
}

double CostOfReturn::from(std::span<const std::uint32_t> jobs) const {
  double count = 0;
  double time = 0;
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    count += jobs[k];
    if (jobs[k] > 0) time += jobs[k] * time_of_job_[k];
  }
  // The last factor covers all rounding, and chances that exceed 1 by a hair.
  const double cost = (dearest_ * count + cost_of_wait_) * time * (1 + 1e-10);
  return cost < 1e100 ? cost : kInfinity;
}

}  // namespace localmdp::network
