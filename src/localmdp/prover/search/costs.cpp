// The facts that are about costs alone.

#include <algorithm>
#include <cmath>

#include "localmdp/prover/search/enclosure.hpp"
#include "localmdp/prover/search/searches.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

using AtPoint = std::function<double(const Point&)>;

/// About the least number that a measure never exceeds. `exceeds` asks Z3 about one.
std::optional<double> find_most(std::span<const Point> samples, const Territory& territory,
                                const AtPoint& measure,
                                const std::function<Finding(double)>& exceeds) {
  Interval near{kInfinity, -kInfinity};
  double most = -kInfinity;
  for (const Point& point : samples) {
    const double own = measure(point);
    most = std::max(most, own);
    if (8 * territory.distance(point) < Territory::kFar)
      near = {std::min(near.lower, own), std::max(near.upper, own)};
  }
  const double scale = std::abs(most) + (std::isfinite(near.width()) ? near.width() : 0);
  if (!std::isfinite(most) || most > near.upper + 0.5 * scale) return std::nullopt;
  // A limit that is never attained needs room.
  for (const double room : {0.0, 0x1p-40, 0x1p-20, 0x1p-10, 0x1p-4, 1.0}) {
    const Finding finding = exceeds(most + room * scale);
    if (finding.is_none()) return most + room * scale;
    if (finding.point.empty()) break;
    most = std::max(most, measure(Point(finding.point.begin(),
                                        finding.point.begin() + std::ssize(territory.centre))));
  }
  return std::nullopt;
}

/// The greatest of `sign` times a cost.
AtPoint extreme_cost(const Process& process, double sign) {
  return [&process, sign, stepper = std::make_shared<Stepper>(process)](const Point& point) {
    double most =
        process.terminal_cost ? sign * value_at(*process.terminal_cost, point) : -kInfinity;
    for (const Stepper::Row& row : stepper->at(point)) most = std::max(most, sign * row.cost);
    return most;
  };
}

std::optional<FloorFact> floor_at(const Search& search, double level) {
  constexpr std::size_t kMostStates = 50'000;
  constexpr int kRounds = 24;
  Obligations obligations = search.obligations();
  Evaluator is_below(std::array{obligations.is_below(level)});
  Enclosure enclosure(
      search.territory, [&](const Point& point) { return is_below.at(point)[0] != 0; },
      kMostStates);
  bool fits = enclosure.add_samples();
  for (int round = 0; round < kRounds && fits; ++round) {
    const std::optional hull = enclosure.hull();
    if (!hull) break;
    const Finding finding = obligations.misses(FloorFact{level, *hull});
    if (finding.is_none()) return FloorFact{level, *hull};
    fits = finding.kind == Finding::Kind::some && enclosure.add(finding.point, true);
  }
  return std::nullopt;
}

/// By coordinate: whether one more never raises the least cost at the samples, and never lowers it.
std::vector<std::array<bool, 2>> ways_of_costs(const Search& search) {
  const Territory& territory = search.territory;
  const AtPoint least = extreme_cost(search.process, -1);
  Evaluator holds({&territory.invariant, 1});
  std::vector<std::array<bool, 2>> may_go(territory.box.size(), {true, true});
  for (Point point : territory.samples) {
    const double cost = 0 - least(point);
    for (std::size_t k = 0; k < point.size(); --point[k++]) {
      ++point[k];
      const double more = holds.at(point)[0] != 0 ? 0 - least(point) : cost;
      may_go[k] = {may_go[k][0] && more <= cost, may_go[k][1] && more >= cost};
    }
  }
  return may_go;
}

}  // namespace

Interval find_cost_range(const Search& search, bool signs_only) {
  Obligations obligations = search.obligations();
  const auto end = [&](double sign) {
    const auto exceeds = [&](double most) {
      return obligations.misses(sign > 0 ? Interval{-kInfinity, most}
                                         : Interval{0 - most, kInfinity});
    };
    if (signs_only) return exceeds(0).is_none() ? 0 : kInfinity;
    return find_most(search.territory.samples, search.territory, extreme_cost(search.process, sign),
                     exceeds)
        .value_or(kInfinity);
  };
  const double lower = 0 - end(-1);
  return {lower, end(1)};
}

std::optional<CostGrowth> find_cost_growth(const Search& search, double times) {
  constexpr std::size_t kSamples = 200;
  constexpr double kAnyRate = 0x1p80;
  Obligations obligations = search.obligations();
  Stepper stepper(search.process);
  Evaluator largest(std::array{obligations.largest_cost()});
  std::vector<Point> samples;
  const std::vector<Point>& all = search.territory.samples;
  for (std::size_t k = 0; k < all.size(); k += 1 + all.size() / kSamples) samples.push_back(all[k]);

  /// `add` takes a row's amount so far, an arc, and G at both of its ends.
  const auto over_rows = [&](auto add) {
    return [&, add](const Point& point) {
      const double own = largest.at(point)[0];
      double most = 0;
      for (const Stepper::Row& row : stepper.at(point)) {
        double amount = 0;
        for (const Stepper::Arc& arc : row.arcs)
          amount = add(amount, arc.chance, own, largest.at(arc.next)[0]);
        most = std::max(most, amount);
      }
      return most;
    };
  };
  for (const double factor : {1.0, times}) {
    const auto rise = over_rows([factor](double most, double /*chance*/, double from, double to) {
      return std::max(most, to - factor * from);
    });
    const auto plus = find_most(samples, search.territory, rise, [&](double most) {
      return obligations.misses(CostGrowth{most, factor});
    });
    if (plus && !search.process.rates) return CostGrowth{*plus, factor};
    if (!search.process.rates) continue;
    const auto rising = over_rows([](double sum, double rate, double from, double to) {
      return sum + (to > from ? rate : 0);
    });
    const auto rate =
        !plus ? std::nullopt : find_most(samples, search.territory, rising, [&](double most) {
          return obligations.misses(CostGrowth{*plus, 1, most});
        });
    return rate && *rate < kAnyRate ? std::optional(CostGrowth{*plus, 1, rate}) : std::nullopt;
  }
  return std::nullopt;
}

std::optional<double> find_times_cost(const Search& search, const Process& measured) {
  Obligations obligations = search.obligations();
  Evaluator fall(std::array{obligations.least_fall()});
  const AtPoint most = extreme_cost(measured, 1);
  const AtPoint least = extreme_cost(measured, -1);
  return find_most(
      search.territory.samples, search.territory,
      [&](const Point& point) { return std::max(most(point), least(point)) / fall.at(point)[0]; },
      [&](double times) { return obligations.exceeds_cost(measured, times); });
}

std::optional<OrderFact> find_order(const Search& search) {
  const Territory& territory = search.territory;
  const std::vector may_go = ways_of_costs(search);
  // A coordinate must be ordered the way in which it has no end. Any other may have to be equal.
  std::set<OrderFact> tried;
  for (const double most_equal : {Territory::kMostModes, 0.0, kInfinity}) {
    OrderFact order;
    for (std::size_t k = 0; k < may_go.size(); ++k) {
      const Interval side = territory.box[k];
      const int sign = may_go[k][1] && std::isfinite(side.lower)   ? 1
                       : may_go[k][0] && std::isfinite(side.upper) ? -1
                                                                   : 0;
      if (sign == 0 && std::isinf(side.width())) return std::nullopt;
      order.push_back(side.width() < most_equal ? 0 : sign);
    }
    const bool says_anything = std::ranges::count(order, 0) < std::ssize(order);
    if (says_anything && tried.insert(order).second && search.obligations().misses(order).is_none())
      return order;
  }
  return std::nullopt;
}

std::optional<FloorFact> find_floor(const Search& search, std::optional<double> level,
                                    double least) {
  constexpr std::size_t kSmallCore = 64;
  constexpr int kTries = 4;
  const AtPoint negated = extreme_cost(search.process, -1);
  std::vector<double> costs;
  double far = kInfinity;
  for (const Point& point : search.territory.samples) {
    costs.push_back(0 - negated(point));
    if (search.territory.is_far(point)) far = std::min(far, costs.back());
  }
  std::ranges::sort(costs);
  double own = std::min(level.value_or(costs[std::min(kSmallCore, costs.size() - 1)]),
                        far - 0x1p-40 * std::min(std::abs(far), 1e300));
  for (int tried = 0; tried < kTries && own > least; ++tried) {
    if (auto floor = floor_at(search, own)) return floor;
    own = (own + std::max(least, costs.front())) / 2;
  }
  return std::nullopt;
}

}  // namespace localmdp
