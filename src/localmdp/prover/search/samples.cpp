#include <algorithm>
#include <cmath>

#include "localmdp/prover/search/territory.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

/// Over all samples, about so many terms are computed.
constexpr std::size_t kTermsSampled = 2'000'000;
constexpr std::size_t kMostSamples = 1500;
constexpr std::size_t kMostBranchQuestions = 32;

/// Queues matter most where some are near a wall or a threshold, or near each other.
Point drawn(const Territory& territory, double size, Random& random) {
  Point point =
      territory.reached[random.below(std::min<std::size_t>(territory.reached.size(), 100))];
  for (std::size_t k = 0; k < point.size(); ++k) {
    const auto [least, most] = territory.box[k];
    const double side = std::isinf(least) && (std::isfinite(most) || random.below(2) == 0) ? -1 : 1;
    const auto near = static_cast<double>(random.below(3));
    auto own = static_cast<double>(point[k]);
    switch (territory.is_mode(k) ? 8 : random.below(8)) {
      case 0:
        break;
      case 1:
        own = side > 0 ? least + near : most - near;
        break;
      case 2:
        own = territory.thresholds[random.below(territory.thresholds.size())];
        break;
      case 3:
        own = static_cast<double>(point[random.below(k + 1)]) + near - 1;
        break;
      case 8:
        own = least + std::floor((most - least + 1) * random.unit());
        break;
      default:
        own = static_cast<double>(territory.centre[k]) + side * std::floor(size * random.unit());
    }
    if (own = std::clamp(own, least, most); std::isfinite(own))
      point[k] = static_cast<std::int64_t>(own);
  }
  return point;
}

std::vector<Point> drawn_at_sizes(const Territory& territory, std::span<const double> sizes,
                                  std::size_t count) {
  constexpr std::size_t kTries = 8;
  Evaluator holds({&territory.invariant, 1});
  Random random(sizes.size());
  std::set<Point> seen;
  std::vector<Point> points;
  for (std::size_t tried = 0; tried < kTries * count && points.size() < count; ++tried) {
    Point point = drawn(territory, sizes[tried % sizes.size()], random);
    if (holds.at(point)[0] != 0 && seen.insert(point).second) points.push_back(std::move(point));
  }
  return points;
}

std::vector<Term> branches_of(const Process& process) {
  std::vector<Term> branches = process.paths;
  for (const Term part : parts_of(process.terms())) {
    if (part.op() == Op::less || part.op() == Op::rounded_less) branches.push_back(part);
    if (part.op() == Op::minimum || part.op() == Op::maximum)
      branches.push_back(less(part[0], part[1]));
  }
  return branches;
}

}  // namespace

double Territory::volume() const {
  double volume = 1;
  for (const Interval side : box) volume *= side.width() + 1;
  return volume;
}

double Territory::distance(std::span<const std::int64_t> point) const {
  double total = 0;
  for (std::size_t k = 0; k < centre.size(); ++k)
    total += static_cast<double>(std::abs(point[k] - centre[k]));
  return total;
}

bool Territory::is_far(std::span<const std::int64_t> point) const {
  return !std::ranges::equal(centre, point.first(centre.size()),
                             [](std::int64_t a, std::int64_t b) { return std::abs(a - b) < kFar; });
}

std::vector<double> thresholds_of(const Process& process) {
  Algebra algebra(*process.formula);
  std::set<double> found{0};
  const auto add = [&](double level) {
    for (const double near : {std::floor(level) - 1, std::floor(level), std::floor(level) + 1}) {
      if (std::abs(near) <= INT32_MAX) found.insert({near, 0 - near});
    }
  };
  for (const Term part : parts_of(process.terms())) {
    if (part.op() != Op::less && part.op() != Op::rounded_less && part.op() != Op::minimum &&
        part.op() != Op::maximum)
      continue;
    if (part[0].may_be_infinite() || part[1].may_be_infinite()) continue;
    const auto& [form, scale, offset] = algebra.affine(part[0] - part[1]);
    const Polynomial& own = algebra.polynomial(form);
    if (!own.empty()) add(Exact(offset / scale / own.begin()->second).convert_to<double>());
  }
  return {found.begin(), found.end()};
}

std::vector<Point> trial_states(const Territory& territory) {
  constexpr std::size_t kTrials = 200;
  return drawn_at_sizes(territory, std::array{4.0, 16.0, 64.0, 1024.0}, kTrials);
}

void draw_samples(const Process& process, Territory& territory) {
  const std::size_t count =
      std::clamp<std::size_t>(kTermsSampled / parts_of(process.terms()).size(), 100, kMostSamples);
  const std::size_t near = std::min(count / 4, territory.reached.size());
  Stepper stepper(process);
  double cheapest = kInfinity;
  territory.centre = territory.reached.front();
  for (std::size_t k = 0; k < 2 * near; ++k) {
    const Point& point =
        territory.reached[k < near ? k : (k - near) * territory.reached.size() / near];
    if (k < near || (k - near) * territory.reached.size() / near >= near)
      territory.samples.push_back(point);
    for (const Stepper::Row& row : stepper.at(point)) {
      if (row.cost < cheapest) territory.centre = point;
      cheapest = std::min(cheapest, row.cost);
    }
  }
  constexpr double kFarSize = 2 * Territory::kFar;
  for (Point& point :
       drawn_at_sizes(territory, std::array{8.0, 64.0, 1024.0, kFarSize, kFarSize}, count))
    territory.samples.push_back(std::move(point));
}

Territory territory_of(const Process& process, Term invariant, std::vector<Point> starts) {
  Algebra algebra(*process.formula);
  Assumptions assumptions(algebra);
  assumptions.assume(invariant, true);
  Territory territory{.conditions = {invariant},
                      .invariant = invariant,
                      .box = {},
                      .thresholds = thresholds_of(process),
                      .reached = std::move(starts)};
  for (const Term x : process.state()) {
    const auto [least, most] = assumptions.range_of(x);
    territory.box.push_back({least ? least->convert_to<double>() : -kInfinity,
                             most ? most->convert_to<double>() : kInfinity});
  }
  draw_samples(process, territory);
  return territory;
}

std::vector<Point> on_every_branch(Prover& prover, const Process& process,
                                   const Territory& territory) {
  constexpr std::array kSizes{4.0, 32.0, 256.0, 4096.0, 65536.0, 0x1p20, 0x1p25, 0x1p30};
  constexpr std::size_t kOfEachSize = 4;
  constexpr std::size_t kMostPoints = 400;
  const std::vector branches = branches_of(process);
  Evaluator evaluator(branches);
  std::vector<std::array<std::uint64_t, 2>> sizes_seen(branches.size());  // By outcome, as bits.
  std::map<int, std::size_t> kept;
  std::vector<Point> points;
  const auto offer = [&](const Point& point) {
    const int size = std::ilogb(1 + territory.distance(point)) / 4;
    bool is_new = kept[size]++ < kOfEachSize;
    const std::span taken = evaluator.at(point);
    for (std::size_t k = 0; k < taken.size(); ++k) {
      std::uint64_t& seen = sizes_seen[k].at(taken[k] != 0 ? 1 : 0);
      is_new = (std::exchange(seen, seen | std::uint64_t{1} << size) >> size & 1) == 0 || is_new;
    }
    if (is_new && points.size() < kMostPoints) points.push_back(point);
    return is_new;
  };
  for (const Point& point : drawn_at_sizes(territory, kSizes, territory.samples.size() / 2))
    offer(point);

  for (std::size_t asked = 0; asked < kMostBranchQuestions; ++asked) {
    std::vector<Term> unseen;
    for (std::size_t k = 0; k < branches.size(); ++k) {
      if (sizes_seen[k][0] == 0 || sizes_seen[k][1] == 0)
        unseen.push_back(sizes_seen[k][0] == 0 ? !branches[k] : branches[k]);
    }
    const Finding finding = prover.find("the branches", territory.invariant,
                                        any_of(prover.formula(), unseen), process.coordinates);
    if (finding.kind != Finding::Kind::some || !offer(finding.point)) break;
  }
  return points;
}

}  // namespace localmdp
