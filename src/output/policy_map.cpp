#include "output/policy_map.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

Coordinates off_plane(Coordinates point, const Plane& plane) {
  for (const std::size_t axis : plane.axes) {
    if (axis < point.size()) point[axis] = 0;
  }
  return point;
}

/// Under a horizon, the step is one more coordinate.
std::optional<Coordinates> place_of(const Model& model, StateView state,
                                    std::optional<std::uint32_t> step) {
  auto point = coordinates_of(model.state_name(state));
  if (point && model.problem().horizon > 0) point->push_back(step.value_or(0));
  return point;
}

Coordinates choose_plane(const Model& model, std::span<const TableRow> table,
                         std::span<const Change> changes, const Plane& plane) {
  if (plane.through) return off_plane(*plane.through, plane);
  std::map<Coordinates, double> weights;
  const auto weigh = [&](StateView state, std::optional<std::uint32_t> step, double weight) {
    const auto point = place_of(model, state, step);
    if (point && std::ranges::max(plane.axes) < std::max<std::size_t>(2, point->size()))
      weights[off_plane(*point, plane)] += weight;
  };
  weigh(model.problem().start, 0, 0);
  // The first steps have the likeliest rows, but too few to show anything.
  for (const Change& change : changes)
    weigh(change.state, change.step, change.step ? std::sqrt(change.share) : change.share);
  for (const TableRow& row : table) {
    if (changes.empty() && row.choices > 1)
      weigh(row.state, row.step, row.step ? std::sqrt(row.visits) : row.visits);
  }
  return std::ranges::max_element(weights, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

std::vector<std::string> coordinate_titles(const Model& model, std::size_t count) {
  const bool has_step = model.problem().horizon > 0;
  count -= has_step ? 1 : 0;
  std::vector<std::string> titles = model.problem().coordinates;
  if (titles.size() != count) {
    titles.assign(count, "state");
    for (std::size_t k = 0; k < count && count > 1; ++k) titles[k] += fmt::format("[{}]", k);
  }
  if (has_step) titles.emplace_back("step");
  return titles;
}

void name_plane(const Model& model, const Coordinates& rest, const Plane& plane, PolicyMap& map) {
  const std::vector<std::string> titles = coordinate_titles(model, rest.size());
  for (std::size_t k = 0; k < rest.size(); ++k) {
    if (k == plane.axes[0] || k == plane.axes[1]) {
      map.axes[k == plane.axes[0] ? 0 : 1] = titles[k];
    } else {
      map.plane +=
          fmt::format("{}{} = {}", map.plane.empty() ? "where " : ", ", titles[k], rest[k]);
    }
  }
}

/// Numbers go by their value, and come first.
bool comes_first(const std::string& a, const std::string& b) {
  const auto key = [](const std::string& name) {
    return std::pair(parse_number(name).value_or(HUGE_VAL), name);
  };
  return key(a) < key(b);
}

constexpr double kLeastVisits = 1e-4;  // As a share of the most in the plane.
constexpr double kMargin = 3;

struct Shown {
  const TableRow* row;
  double x;
  double y;
  bool changed;
};

/// Keeps the box around the changes and the rows with this share of the most visits.
void crop(std::vector<Shown>& shown, double least_visits) {
  Interval x{HUGE_VAL, -HUGE_VAL};
  Interval y = x;
  double most_visits = 0;
  for (const Shown& cell : shown) most_visits = std::max(most_visits, cell.row->visits);
  for (const Shown& cell : shown) {
    if (!cell.changed && cell.row->visits < least_visits * most_visits) continue;
    x = {std::min(x.lower, cell.x - kMargin), std::max(x.upper, cell.x + kMargin)};
    y = {std::min(y.lower, cell.y - kMargin), std::max(y.upper, cell.y + kMargin)};
  }
  std::erase_if(shown,
                [&](const Shown& cell) { return !x.contains(cell.x) || !y.contains(cell.y); });
}

PolicyMap map_table(const Model& model, std::span<const TableRow> table,
                    std::span<const Change> changes, const Plane& plane, double least_visits) {
  check_plane(model, plane);
  const Coordinates rest = choose_plane(model, table, changes, plane);
  std::set<std::pair<StateView, std::optional<std::uint32_t>>> changed;
  for (const Change& change : changes) changed.emplace(change.state, change.step);
  std::vector<Shown> shown;
  for (const TableRow& row : table) {
    auto point = place_of(model, row.state, row.step);
    if (!point || off_plane(*point, plane) != rest) continue;
    point->push_back(0);  // The y of a state with one coordinate.
    shown.push_back({&row, (*point)[plane.axes[0]], (*point)[plane.axes[1]],
                     changed.contains({row.state, row.step})});
  }
  crop(shown, least_visits);
  std::set<std::string, decltype(&comes_first)> names(comes_first);
  for (const Shown& cell : shown) names.insert(cell.row->control);
  PolicyMap map{{}, {names.begin(), names.end()}, {}, {}};
  name_plane(model, rest, plane, map);
  for (const Shown& cell : shown) {
    const auto control = std::ranges::lower_bound(map.controls, cell.row->control, comes_first) -
                         map.controls.begin();
    map.cells.push_back(
        {cell.x, cell.y, static_cast<std::size_t>(control), cell.row->proven, cell.changed});
  }
  for (std::string& control : map.controls) control = shown_control(model, control);
  return map;
}

}  // namespace

std::optional<Coordinates> coordinates_of(std::string_view name) {
  name = trim(name);
  if (name.size() > 2 && name.find_first_of("[(") == 0 &&
      name.find_last_of("])") == name.size() - 1)
    name = trim(name.substr(1, name.size() - 2));
  Coordinates point;
  while (!name.empty()) {
    const std::size_t end = std::min(name.find(','), name.size());
    const auto number = parse_number(name.substr(0, end));
    if (!number) return std::nullopt;
    point.push_back(*number);
    name.remove_prefix(std::min(end + 1, name.size()));
  }
  return point.empty() ? std::nullopt : std::optional(point);
}

void check_plane(const Model& model, const Plane& plane) {
  const auto start = place_of(model, model.problem().start, 0);
  if (!start)
    throw Error(
        "a policy can be drawn only over states that are numbers or lists of them, unlike " +
        quoted_state(model, model.problem().start));
  const bool fits = start->size() == 1 ? plane.axes == Plane().axes
                                       : std::ranges::max(plane.axes) < start->size();
  if (!fits || plane.axes[0] == plane.axes[1])
    throw Error(fmt::format("the axes must be two of the coordinates 0 to {}", start->size() - 1));
  if (plane.through && plane.through->size() != start->size())
    throw Error(fmt::format("the slice must be a state of {} numbers{}", start->size(),
                            model.problem().horizon > 0 ? ", of which the last is the step" : ""));
}

PolicyMap map_policy(const Model& model, const Solution& solution, const Plane& plane) {
  return map_table(model, solution.table, {}, plane, solution.whole ? 0 : kLeastVisits);
}

PolicyMap map_policy(const Model& model, const Improvement& result, const Plane& plane) {
  return map_table(model, result.table, result.changes, plane, kLeastVisits);
}

}  // namespace localmdp
