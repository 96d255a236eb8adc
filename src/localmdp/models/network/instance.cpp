#include "localmdp/models/network/instance.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/models/accuracy.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp::network {
namespace {

constexpr std::size_t kMostClasses = 64;
constexpr double kMostControls = 100'000;

std::size_t class_named(const ConfigNode& name, const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, name.text());
  if (found == names.end())
    name.fail("there is no class " + quote(name.text()) + suggest(name.text(), names));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<std::string> read_names(const ConfigNode& classes) {
  check_count("classes", classes.items().size(), kMostClasses);
  std::vector<std::string> names;
  for (const ConfigNode& item : classes.items()) {
    item.allow_keys({"name", "station", "arrival", "service", "holding_cost", "next", "buffer"});
    const ConfigNode& name = item.at("name");
    if (std::ranges::count(names, name.text()) > 0)
      name.fail("two classes are named " + quote(name.text()));
    if (name.text().empty() || name.text() == "idle" ||
        name.text().find('+') != std::string::npos) {
      name.fail(
          "a class's name must not be empty or 'idle', nor hold a '+': controls are named so");
    }
    names.push_back(name.text());
  }
  return names;
}

Exact read_pace(const ConfigNode& number, bool rates) {
  if (!rates && number.number() > 1)
    number.fail(printable(number.text()) +
                " is not a probability; if it is a rate, add 'rates: true'");
  if (!rates) return exact_chance(number);
  if (read_moderate(number) < 0) number.fail("a rate must not be negative");
  return exact(number);
}

void read_classes(const ConfigNode& classes, const std::vector<std::string>& names,
                  Instance& instance) {
  std::vector<std::string>& stations = instance.station_names;
  for (const ConfigNode& item : classes.items()) {
    const std::string& station = item.at("station").text();
    if (std::ranges::count(stations, station) == 0) stations.push_back(station);
    Instance::Class& added = instance.classes.emplace_back();
    added.name = item.at("name").text();
    added.station = class_named(item.at("station"), stations);
    if (const ConfigNode* arrival = item.find("arrival"))
      added.arrival = read_pace(*arrival, instance.objective.rates);
    added.service = read_pace(item.at("service"), instance.objective.rates);
    if (read_moderate(item.at("holding_cost")) < 0)
      item.at("holding_cost").fail("must not be negative");
    added.holding_cost = exact(item.at("holding_cost"));
    if (const ConfigNode* next = item.find("next")) added.next = class_named(*next, names);
    if (const ConfigNode* buffer = item.find("buffer")) {
      if (buffer->count() > kMostJobsAtStart)
        buffer->fail(fmt::format("must be at most {}", kMostJobsAtStart));
      added.buffer = static_cast<std::uint32_t>(buffer->count());
    }
    instance.stations.resize(stations.size());
    instance.stations[added.station].push_back(instance.classes.size() - 1);
  }
}

void check_steps(const ConfigNode& classes, const Instance& instance) {
  Exact busiest = 0;
  double controls = 1;
  for (const Instance::Class& each : instance.classes) busiest += each.arrival;
  for (const std::vector<std::size_t>& station : instance.stations) {
    Exact fastest = 0;
    for (const std::size_t k : station) fastest = std::max(fastest, instance.classes[k].service);
    busiest += fastest;
    controls *= static_cast<double>(station.size() + 1);
  }
  // Decimals of 17 digits for chances that sum to 1 may exceed it by a hair.
  if (!instance.objective.rates && busiest > 1 + Exact(1e-12)) {
    classes.fail(fmt::format(
        "a step has at most one event, but all arrivals and each station's fastest service have a "
        "chance of {:.12g} together; divide all chances by that, or add 'rates: true'",
        accurate(busiest)));
  }
  if (controls > kMostControls) {
    classes.fail(fmt::format("the stations have {:g} ways to serve or idle; the limit is {:g}",
                             controls, kMostControls));
  }
}

Instance::Priority read_priority(const ConfigNode& list, const std::vector<std::string>& names) {
  Instance::Priority priority{list.name(), {}};
  for (const ConfigNode& name : list.items()) priority.order.push_back(class_named(name, names));
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (std::ranges::count(priority.order, k) != 1)
      list.fail("the class " + quote(names[k]) + " must be listed once");
  }
  return priority;
}

}  // namespace

Instance read_instance(const InstanceKeys& keys) {
  keys.allow({"classes", "priorities", "start", "hints"});
  Instance instance;
  instance.objective = keys.objective();
  const std::vector<std::string> names = read_names(keys.at("classes"));
  read_classes(keys.at("classes"), names, instance);
  check_steps(keys.at("classes"), instance);
  if (const ConfigNode* priorities = keys.find("priorities")) {
    for (const ConfigNode& list : priorities->entries())
      instance.priorities.push_back(read_priority(list, names));
  }
  instance.hints = keys.flag("hints", true);
  return instance;
}

}  // namespace localmdp::network
