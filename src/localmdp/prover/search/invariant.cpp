#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

#include <fmt/format.h>

#include "localmdp/prover/obligations.hpp"
#include "localmdp/prover/search/territory.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostPaired = 6;  // Coordinates.
constexpr std::size_t kArcsWalked = 40'000;
constexpr std::size_t kNearStates = 300;
constexpr std::size_t kLongestDive = 96;
/// A bound that has given way so often moves to the last threshold.
constexpr int kPatience = 4;

/// Walks through the formula from the starts: first all around, then as far as it can each way.
class Walk {
 public:
  Walk(const Process& process, std::span<const Point> starts) : stepper_(process) {
    for (const Point& start : starts) meet(start);
    for (std::size_t next = 0; next < std::min(points.size(), kNearStates) && arcs_ < kArcsWalked;
         ++next)
      expand(next);
  }

  /// Returns whether it has come to an end that way.
  bool dive(const Point& direction, std::size_t dives) {
    const std::size_t arcs_a_step = 1 + arcs_ / std::max<std::size_t>(1, expanded_);
    const std::size_t steps =
        std::clamp<std::size_t>(kArcsWalked / dives / arcs_a_step, 6, kLongestDive);
    std::priority_queue<std::pair<double, std::size_t>> open;
    double best = -kInfinity;
    for (std::size_t step = 0, idle = 0, listed = 0; step < steps; ++step, ++idle) {
      for (; listed < points.size(); ++listed) {
        const double value = dot(direction, points[listed]);
        if (value > best) idle = 0;
        best = std::max(best, value);
        if (!is_expanded_[listed]) open.emplace(value, listed);
      }
      if (open.empty() || 4 * idle > steps) return true;
      expand(open.top().second);
      open.pop();
    }
    return false;
  }

  std::vector<Point> points;
  std::optional<Point> faulty;

 private:
  void meet(std::span<const std::int64_t> point) {
    const bool is_near =
        std::ranges::all_of(point, [](std::int64_t x) { return std::abs(x) <= INT32_MAX; });
    if (!is_near || !seen_.emplace(point.begin(), point.end()).second) return;
    points.emplace_back(point.begin(), point.end());
    is_expanded_.push_back(false);
  }

  void expand(std::size_t k) {
    is_expanded_[k] = true;
    ++expanded_;
    const std::span rows = stepper_.at(points[k]);
    if (rows.empty() && !faulty) faulty = points[k];
    for (const Stepper::Row& row : rows) {
      arcs_ += row.arcs.size();
      for (const Stepper::Arc& arc : row.arcs) meet(arc.next);
    }
  }

  Stepper stepper_;
  std::set<Point> seen_;
  std::vector<bool> is_expanded_;
  std::size_t expanded_ = 0;
  std::size_t arcs_ = 0;
};

/// What the states that have been seen have in common. Each further state may weaken it.
class Guess {
 public:
  Guess(Walk& walk, std::vector<double> thresholds)
      : thresholds_(std::move(thresholds)), origin_(walk.points.front()) {
    const std::vector directions = directions_for(origin_.size());
    std::vector<bool> ends;
    ends.reserve(directions.size());
    for (const Point& direction : directions)
      ends.push_back(walk.dive(direction, directions.size()));
    for (std::size_t k = 0; k < directions.size(); ++k) {
      Limit& own = limits_.emplace_back(Limit{directions[k]});
      for (const Point& point : walk.points) {
        own.most = std::max(own.most, dot(own.direction, point));
        note_rest(own, point);
      }
      if (!ends[k]) own.most = threshold_from(own.most);
    }
    for (std::size_t i = 0; i < std::min(origin_.size(), 2 * kMostPaired); ++i) {
      for (std::size_t j = 0; j < i; ++j)
        exclusive_.push_back({i, j, side(i).lower, side(j).lower});
    }
    std::erase_if(exclusive_, [&](const Exclusive& pair) {
      return std::isinf(pair.first_least + pair.second_least) || side(pair.first).width() == 0 ||
             side(pair.second).width() == 0 ||
             std::ranges::any_of(walk.points,
                                 [&](const Point& point) { return pair.is_broken_at(point); });
    });
  }

  /// Returns whether the state was not yet allowed.
  bool allow(std::span<const std::int64_t> point) {
    bool has_changed = std::erase_if(exclusive_, [&](const Exclusive& pair) {
                         return pair.is_broken_at(point);
                       }) > 0;
    for (Limit& limit : limits_) {
      has_changed = note_rest(limit, point) || has_changed;
      const double value = dot(limit.direction, point);
      if (value <= limit.most) continue;
      limit.most = threshold_from(
          ++limit.breaches < kPatience ? value : std::max(value, thresholds_.back()));
      has_changed = true;
    }
    return has_changed;
  }

  /// It adds to the conditions that the territory has.
  void describe(Formula& formula, Territory& territory) const {
    territory.box.clear();
    territory.slacks.clear();
    for (std::size_t k = 0; k < origin_.size(); ++k) territory.box.push_back(side(k));
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      const Limit& limit = limits_[k];
      const Term form = form_of(formula, limit.direction);
      const bool is_of_box = k < 2 * origin_.size();
      if (limit.most < (is_of_box ? kInfinity : most_in_box(limit.direction))) {
        territory.conditions.push_back(
            k % 2 == 0 ? !above(form, limit.most)
                       : !below(form_of(formula, limits_[k - 1].direction), 0 - limit.most));
        if (!is_of_box) territory.slacks.push_back(-form + limit.most);
      }
      if (k % 2 == 1 || limit.period < 2 ||
          (!is_of_box && limit.period == period_in_box(limit.direction)))
        continue;
      const Term shifted = form + -dot(limit.direction, origin_);
      territory.conditions.push_back(
          !less(limit.period * floor_divide(shifted, formula.constant(limit.period)), shifted));
    }
    for (const Exclusive& pair : exclusive_) {
      const Term has_first = above(formula.variable(pair.first), pair.first_least);
      territory.conditions.push_back(
          !(has_first & above(formula.variable(pair.second), pair.second_least)));
    }
    std::ranges::sort(territory.conditions);
    territory.conditions.erase(std::ranges::unique(territory.conditions).begin(),
                               territory.conditions.end());
    territory.invariant = all_of(formula, territory.conditions);
  }

 private:
  struct Limit {
    Point direction;
    double most = -kInfinity;
    std::int64_t period = 0;  // It divides all differences in this direction.
    int breaches = 0;
  };
  /// One of two coordinates is at its least.
  struct Exclusive {
    std::size_t first;
    std::size_t second;
    double first_least;
    double second_least;

    bool is_broken_at(std::span<const std::int64_t> point) const {
      return static_cast<double>(point[first]) > first_least &&
             static_cast<double>(point[second]) > second_least;
    }
  };

  Interval side(std::size_t k) const { return {0 - limits_[2 * k + 1].most, limits_[2 * k].most}; }

  bool note_rest(Limit& limit, std::span<const std::int64_t> point) const {
    const std::int64_t period = std::gcd(
        limit.period, std::llround(dot(limit.direction, point) - dot(limit.direction, origin_)));
    return period != std::exchange(limit.period, period);
  }

  double threshold_from(double value) const {
    const auto found = std::ranges::lower_bound(thresholds_, value);
    return found != thresholds_.end() ? *found : kInfinity;
  }

  double most_in_box(const Point& direction) const {
    double most = 0;
    for (std::size_t k = 0; k < direction.size(); ++k) {
      if (direction[k] != 0) most += limits_[2 * k + (direction[k] > 0 ? 0 : 1)].most;
    }
    return most;
  }

  std::int64_t period_in_box(const Point& direction) const {
    std::int64_t period = 0;
    for (std::size_t k = 0; k < direction.size(); ++k)
      period = std::gcd(period, direction[k] * limits_[2 * k].period);
    return period;
  }

  std::vector<double> thresholds_;
  Point origin_;
  std::vector<Limit> limits_;  // As directions_for lists them.
  std::vector<Exclusive> exclusive_;
};

}  // namespace

std::vector<Point> directions_for(std::size_t coordinates) {
  std::vector<Point> all;
  const auto add = [&](Point direction) {
    all.push_back(direction);
    for (std::int64_t& x : direction) x = -x;
    all.push_back(std::move(direction));
  };
  const auto unit = [&](std::size_t k) {
    Point own(coordinates);
    own[k] = 1;
    return own;
  };
  for (std::size_t k = 0; k < coordinates; ++k) add(unit(k));
  if (coordinates > 2) add(Point(coordinates, 1));
  for (std::size_t i = 0; i < coordinates && coordinates <= kMostPaired; ++i) {
    for (std::size_t j = 0; j < 2 * i; ++j) {
      Point pair = unit(i);
      pair[j / 2] = j % 2 == 0 ? 1 : -1;
      add(std::move(pair));
    }
  }
  return all;
}

double dot(std::span<const std::int64_t> normal, std::span<const std::int64_t> point) {
  double total = 0;
  for (std::size_t k = 0; k < normal.size(); ++k)
    total += static_cast<double>(normal[k]) * static_cast<double>(point[k]);
  return total;
}

Territory find_territory(Prover& prover, const Process& process, std::span<const Point> starts,
                         std::span<const Term> known,
                         const std::function<std::string(const Point&)>& quoted) {
  const auto fault_at = [&](const Point& point) {
    return NoProof{fmt::format("at state {}, {}", quoted(point), process.fault_at(point)), true};
  };
  Walk walk(process, starts);
  const std::vector thresholds = thresholds_of(process);
  if (walk.points.empty()) throw NoProof{"its start has a coordinate that is too large"};
  Guess guess(walk, thresholds);
  if (walk.faulty) throw fault_at(*walk.faulty);

  Territory territory{.thresholds = thresholds, .reached = std::move(walk.points)};
  territory.centre = territory.reached.front();
  for (Stepper stepper(process);;) {
    prover.heed();
    territory.conditions.assign(known.begin(), known.end());
    guess.describe(prover.formula(), territory);
    // Z3 can be slow to find a step that samples show at once.
    bool has_changed = false;
    for (const Point& point : trial_states(territory)) {
      for (const Stepper::Row& row : stepper.at(point)) {
        for (const Stepper::Arc& arc : row.arcs) has_changed = guess.allow(arc.next) || has_changed;
      }
    }
    if (has_changed) continue;
    const Finding finding = Obligations(prover, process, territory.invariant).leaves();
    if (finding.is_none()) break;
    if (finding.point.empty() || !guess.allow(std::span(finding.point).last(process.coordinates)))
      throw NoProof{"Z3 cannot tell which states can be reached"};
  }
  Obligations obligations(prover, process, territory.invariant);
  if (const Finding finding = obligations.fails(); !finding.is_none()) {
    if (finding.kind == Finding::Kind::unknown)
      throw NoProof{"Z3 cannot tell whether every state has a valid answer"};
    throw NoProof{
        fault_at(finding.point).reason + ", and nothing was found that rules out this state", true};
  }
  if (!obligations.explodes().is_none())
    throw NoProof{"its rates or its jumps may grow so fast that the process explodes"};
  draw_samples(process, territory);
  return territory;
}

}  // namespace localmdp
