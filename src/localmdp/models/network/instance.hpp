#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/models/instance_keys.hpp"
#include "localmdp/support/exact.hpp"

namespace localmdp::network {

inline constexpr std::uint64_t kMostJobsAtStart = 1'000'000'000;  // No run gets from here to 2^32.

/// A multiclass queueing network. Members are named as the instance's keys.
struct Instance {
  struct Class {
    std::string name;
    std::size_t station = 0;
    Exact arrival;
    Exact service;
    Exact holding_cost;
    std::optional<std::size_t> next;
    std::optional<std::uint32_t> buffer;
  };

  struct Priority {
    std::string name;
    std::vector<std::size_t> order;
  };

  bool has_buffers() const {
    return std::ranges::any_of(classes, [](const Class& each) { return each.buffer.has_value(); });
  }

  /// What a served job of this class adds to the stage cost.
  Exact change_by_service(const Class& served) const {
    return (served.next ? classes[*served.next].holding_cost : 0) - served.holding_cost;
  }

  Objective objective;
  std::vector<Class> classes;
  std::vector<std::vector<std::size_t>> stations;  ///< The classes of each.
  std::vector<std::string> station_names;
  std::vector<Priority> priorities;
  bool hints = true;
};

Instance read_instance(const InstanceKeys& keys);

}  // namespace localmdp::network
