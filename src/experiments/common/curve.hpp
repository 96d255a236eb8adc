#pragma once

#include <cstddef>
#include <functional>
#include <map>

#include "localmdp/options/options.hpp"

namespace localmdp::app {

/// A run's bounds by its number of states. Of several rounds on one region, the last counts.
using Curve = std::map<std::size_t, Interval>;

inline std::function<void(const Progress&)> recorder(Curve& curve) {
  return [&curve](const Progress& progress) { curve[progress.states] = progress.bounds; };
}

}  // namespace localmdp::app
