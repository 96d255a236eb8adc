#include "cli/policy_plot.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/support/errors.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "output/application.hpp"
#include "output/gnuplot.hpp"

namespace localmdp::app {

std::string draw_policy(const PolicyMap& map, const std::string& subject, std::string_view format) {
  constexpr std::size_t kMostControls = 18;  // What the legend holds.
  if (map.cells.empty())
    throw Error("there is nothing to draw: the table has no state " + map.plane);
  std::vector<std::string> labels{subject + (map.plane.empty() ? "" : ", " + map.plane),
                                  map.axes[0], map.axes[1]};
  // Of too many controls, neighbours share a colour.
  const std::size_t group = (map.controls.size() + kMostControls - 1) / kMostControls;
  for (std::size_t first = 0; first < map.controls.size(); first += group) {
    const std::size_t last = std::min(first + group, map.controls.size()) - 1;
    labels.push_back(map.controls[first] + (last > first ? " to " + map.controls[last] : ""));
  }
  std::string csv = csv_row("x", "y", "control", "proven", "changed");
  for (const PolicyMap::Cell& cell : map.cells)
    csv += csv_row(cell.x, cell.y, 1 + cell.control / group, cell.proven, cell.changed);
  return draw(data_file("figures/policy.gp"), format, csv, labels);
}

std::string draw_ranking(const Ranking& ranking, const std::string& measure,
                         std::string_view format) {
  constexpr std::size_t kMostPolicies = 24;  // What the axis holds.
  const std::span shown =
      std::span(ranking.policies).first(std::min(ranking.policies.size(), kMostPolicies));
  std::vector<Interval> intervals{ranking.optimal};
  std::vector<std::string> labels{measure, "optimal"};
  for (const Standing& policy : shown) {
    intervals.push_back(policy.bounds);
    labels.push_back(policy.name);
  }
  std::vector<double> ends;
  for (const Interval& each : intervals) ends.insert(ends.end(), {each.lower, each.upper});
  std::erase_if(ends, [](double end) { return std::isinf(end); });
  const auto [least, most] =
      ends.empty() ? std::ranges::minmax_result{0.0, 1.0} : std::ranges::minmax(ends);
  // An open end runs to the edge.
  const double room = 0.05 * (most - least) + 1e-9 * std::abs(most) + 1e-12;
  std::string csv = csv_row("row", "lower", "upper", "left", "right");
  for (std::size_t k = 0; k < intervals.size(); ++k) {
    csv += csv_row(k, std::max(intervals[k].lower, least - 2 * room),
                   std::min(intervals[k].upper, most + 2 * room), least - room, most + room);
  }
  return draw(data_file("figures/rank.gp"), format, csv, labels);
}

}  // namespace localmdp::app
