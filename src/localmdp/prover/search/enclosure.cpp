#include "localmdp/prover/search/enclosure.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

Enclosure::Enclosure(const Territory& territory, MustHold must_hold, std::size_t most_states)
    : territory_(territory),
      most_states_(most_states),
      must_hold_(std::move(must_hold)),
      invariant_({&territory.invariant, 1}) {
  const std::size_t count = territory.centre.size();
  steps_ = directions_for(count);
  steps_.resize(2 * count);
  // Where the invariant ties coordinates together, no such step stays in it.
  const Point& first = territory.reached.front();
  const auto leaves = [&](std::size_t k) {
    Point up = first;
    Point down = first;
    ++up[k];
    --down[k];
    return territory.box[k].width() > 0 && invariant_.at(up)[0] == 0 && invariant_.at(down)[0] == 0;
  };
  bool is_tied = false;
  for (std::size_t k = 0; k < count; ++k) is_tied = is_tied || leaves(k);
  for (std::size_t k = 2; is_tied && k < 2 * std::min(territory.reached.size(), 4 * count); ++k) {
    Point& step = steps_.emplace_back(territory.reached[k / 2]);
    for (std::size_t i = 0; i < count; ++i) step[i] = (step[i] - first[i]) * (k % 2 == 0 ? 1 : -1);
  }
}

bool Enclosure::add(const Point& point, bool in_any_case) {
  const auto meet = [&](const Point& own) {
    if (seen_.insert(own).second && invariant_.at(own)[0] != 0 && must_hold_(own))
      held_.push_back(own);
  };
  std::size_t next = held_.size();
  meet(point);
  if (in_any_case && next == held_.size()) held_.push_back(point);
  for (Point neighbour = point; next < held_.size() && held_.size() <= most_states_; ++next) {
    if (territory_.is_far(held_[next])) return false;
    for (const Point& step : steps_) {
      std::ranges::transform(held_[next], step, neighbour.begin(), std::plus());
      meet(neighbour);
    }
  }
  return held_.size() <= most_states_;
}

// The farthest come first, as they show at once that there is no end.
bool Enclosure::add_samples() {
  std::vector points = territory_.samples;
  std::ranges::stable_partition(points,
                                [&](const Point& point) { return territory_.is_far(point); });
  return std::ranges::all_of(points, [&](const Point& point) { return add(point); }) &&
         (!held_.empty() || add(territory_.centre, true));
}

std::optional<Polytope> Enclosure::hull() const {
  constexpr std::size_t kLoosest = 4;
  constexpr double kDigits = 64;
  const auto most_along = [&](const Point& normal) {
    return std::llround(dot(normal, *std::ranges::max_element(held_, {}, [&](const Point& point) {
                              return dot(normal, point);
                            })));
  };
  Polytope hull;
  const std::size_t count = territory_.centre.size();
  std::vector normals = directions_for(count);
  std::int64_t shortest = INT64_MAX;
  for (std::size_t k = 0; k < count; ++k) {
    hull.most.push_back(most_along(normals[2 * k]));
    hull.least.push_back(-most_along(normals[2 * k + 1]));
    if (!territory_.is_mode(k)) shortest = std::min(shortest, 1 + hull.most[k] - hull.least[k]);
  }
  // This one runs through the far corners, as the level of a linear cost does.
  Point& slanted = normals.emplace_back(count);
  for (std::size_t k = 0; k < count; ++k) {
    if (!territory_.is_mode(k))
      slanted[k] = std::llround(kDigits * static_cast<double>(shortest) /
                                static_cast<double>(1 + hull.most[k] - hull.least[k]));
  }
  for (const Point& normal : std::span(normals).subspan(2 * count)) {
    std::int64_t in_box = 0;
    for (std::size_t k = 0; k < count; ++k)
      in_box += normal[k] * (normal[k] > 0 ? hull.most[k] : hull.least[k]);
    if (const std::int64_t bound = most_along(normal); bound < in_box)
      hull.faces.push_back({normal, bound});
  }
  return hull.points(territory_.invariant, kLoosest * most_states_) ? std::optional(hull)
                                                                    : std::nullopt;
}

}  // namespace localmdp
