#pragma once

#include <string>

#include "localmdp/analysis/rank.hpp"
#include "output/policy_map.hpp"

namespace localmdp::app {

/// The picture's bytes. Throws Error if the map is empty, or gnuplot fails.
std::string draw_policy(const PolicyMap& map, const std::string& subject, std::string_view format);
/// Each policy's interval, against that of J*. `measure` is what they bound.
std::string draw_ranking(const Ranking& ranking, const std::string& measure,
                         std::string_view format);

}  // namespace localmdp::app
