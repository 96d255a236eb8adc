#include "localmdp/prover/search/endless.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/prover/search/territory.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {
namespace {

/// The last is more than a run explores before it gives up.
constexpr std::array<std::int64_t, 3> kDistances{1 << 10, 1 << 14, 1 << 18};
/// Code that slows down so much with the size of a state is not asked about a larger one.
constexpr double kSlowAnswer = 0.25;

double apart(std::span<const std::int64_t> one, std::span<const std::int64_t> other) {
  double total = 0;
  for (std::size_t k = 0; k < one.size(); ++k)
    total += std::abs(static_cast<double>(one[k]) - static_cast<double>(other[k]));
  return total;
}

}  // namespace

bool FarLook::shows_no_end(std::span<const StateView> frontier, const Policy* policy, Under under) {
  FormulaSource& source = *model_.formula_source();
  std::vector<Point> points;
  try {
    start_ = source.point_of(model_.problem().start);
    for (const StateView state : frontier) points.push_back(source.point_of(state));
  } catch (const NoProof&) {
    return false;
  }
  if (points.empty()) return false;

  std::vector directions = directions_for(start_.size());
  directions.resize(2 * start_.size());
  // A rule may keep queues level, so that only their sum grows.
  const Point& farthest = *std::ranges::max_element(
      points, {}, [&](const Point& point) { return apart(point, start_); });
  Point& ray = directions.emplace_back(start_.size());
  for (std::size_t k = 0; k < ray.size(); ++k) {
    const std::int64_t away = farthest[k] - start_[k];
    if (2 * static_cast<double>(std::abs(away) * std::ssize(ray)) > apart(farthest, start_))
      ray[k] = away > 0 ? 1 : -1;
  }
  return std::ranges::any_of(directions, [&](const Point& direction) {
    // Stock grows only where orders are on their way, so the other coordinates count a little.
    const Point& from = *std::ranges::max_element(points, {}, [&](const Point& point) {
      return 4 * dot(direction, point) + apart(point, start_);
    });
    // A mode is not an amount.
    if (dot(direction, from) - dot(direction, start_) <
        std::min(Territory::kMostModes, apart(farthest, start_) / 2))
      return false;
    const std::tuple way(direction, policy != nullptr ? "policy " + policy->name : "", under);
    if (ended_.contains(way)) return false;
    if (goes_on(from, direction, policy, under)) return true;
    ended_.insert(way);
    return false;
  });
}

bool FarLook::goes_on(Point point, const Point& direction, const Policy* policy, Under under) {
  try {
    const std::shared_ptr<Rule> rule = policy != nullptr ? SplitPolicy(*policy).rest : nullptr;
    for (const std::int64_t distance : kDistances) {
      const StopSignal clock(kSlowAnswer);
      for (std::size_t k = 0; k < point.size(); ++k) point[k] += distance * direction[k];
      Formula scratch;
      Process process = process_of(model_, scratch, &point);
      if (rule && !rule->kept_fact() && process.options.size() > 1)
        process = process_under(process, rule->trace(scratch, controls_of(process), &point),
                                rule->is_open());
      if (!leads_further(process, point, direction, under)) return false;
      if (clock.timed_out()) return false;
    }
    return true;
  } catch (const NoProof&) {
    return false;
  }
}

/// A move between two queues takes one of them further, but only an arrival takes all.
bool FarLook::leads_further(const Process& process, const Point& point, const Point& direction,
                            Under under) const {
  bool goes_that_way = false;
  std::size_t outward = 0;
  Stepper stepper(process);
  const std::span rows = stepper.at(point);
  for (const Stepper::Row& row : rows) {
    bool goes_out = false;
    for (const Stepper::Arc& arc : row.arcs) {
      goes_that_way = goes_that_way || dot(direction, arc.next) > dot(direction, point);
      goes_out = goes_out || apart(arc.next, start_) > apart(point, start_);
    }
    outward += goes_out ? 1 : 0;
  }
  return goes_that_way && outward >= (under == Under::every_control ? rows.size() : 1);
}

}  // namespace localmdp
