#include "localmdp/analysis/simulation/walker.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {
namespace {

/// Steele, Lea and Flood's SplitMix64. A thousand runs need a generator with little state.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

const Terrain::Arc& arc_at(std::span<const Terrain::Arc> arcs, double drawn) {
  std::size_t passed = 0;
  if (arcs.size() > 16) {
    passed = static_cast<std::size_t>(
        std::ranges::upper_bound(arcs, drawn, {}, &Terrain::Arc::end) - arcs.begin());
  } else {
    for (const Terrain::Arc& arc : arcs) passed += arc.end <= drawn ? 1 : 0;  // Without a branch.
  }
  return arcs[std::min(passed, arcs.size() - 1)];
}

}  // namespace

void Sample::add(const Sample& other) {
  if (other.count_ == 0) return;
  const double apart = other.mean_ - mean_;
  const double share =
      static_cast<double>(other.count_) / static_cast<double>(count_ + other.count_);
  squares_ += other.squares_ + apart * apart * static_cast<double>(count_) * share;
  mean_ += apart * share;
  count_ += other.count_;
}

Estimate Sample::estimate(std::string name) const {
  const double mean = count_ > 0 ? mean_ : std::nan("");
  const double half = half_width();
  return {std::move(name), mean, std::isinf(half) ? -half : mean - half,
          std::isinf(half) ? half : mean + half};
}

// The quantile is by its expansion in 1/n, but for the first two, where that is too small.
double Sample::half_width() const {
  if (count_ < 2) return HUGE_VAL;
  const auto freedom = static_cast<double>(count_ - 1);
  const double quantile = count_ == 2 ? 12.71
                          : count_ == 3
                              ? 4.303
                              : 1.96 + (2.3723 + (2.8225 + 3.2 / freedom) / freedom) / freedom;
  return quantile * std::sqrt(squares_ / freedom / static_cast<double>(count_));
}

Walker::Walker(const Problem& problem, std::uint64_t seed, std::size_t number, std::size_t width)
    : sums(width),
      episodes(width - Terrain::kCost),
      keeps_path(number == 0),
      problem_(&problem),
      is_endless_(admits(problem, Promise::Kind::lyapunov)),
      random_(scrambled(scrambled(seed + 1) + number)) {}

double Walker::draw() {
  random_ += 0x9e3779b97f4a7c15;
  return static_cast<double>(scrambled(random_) >> 11) * 0x1p-53;
}

void Walker::begin(Terrain& terrain) {
  StateView start = problem_->start;
  double rest = problem_->start_chances.empty() ? 0 : draw();
  for (const auto& [chance, state] : problem_->start_chances) {
    if (rest >= 0) start = state;
    rest -= chance;
  }
  place = terrain.place_of(start, step = 0);
  weight_ = 1;
  has_ended = false;
}

void Walker::end_episode(double terminal_cost) {
  sums[Terrain::kCost] += weight_ * terminal_cost;
  for (std::size_t k = 0; k < episodes.size(); ++k) episodes[k].add(sums[Terrain::kCost + k]);
  std::ranges::fill(sums, 0);
  keeps_path = false;
}

// Once the discount has left little, the episode ends by chance in its place, which is unbiased.
void Walker::walk(const Terrain& terrain, std::uint64_t steps) {
  constexpr double kLeastWeight = 0.03;
  const std::size_t last = step_limit(*problem_);
  const std::size_t width = sums.size();
  while (made < steps && !has_ended) {
    const Terrain::Spot& spot = terrain.spot(place);
    if (spot.number == Terrain::kUnknown) return;
    if (keeps_path && path.size() < kPathLength) path.emplace_back(terrain.state_at(place));
    const double* amounts = terrain.amounts_at(spot);
    for (std::size_t k = 0; k < width; ++k) sums[k] += weight_ * amounts[k];
    ++made;
    const std::span arcs = terrain.arcs_of(spot);
    const double discount = amounts[Terrain::kDiscount];
    if (arcs.empty() ? !is_endless_ : weight_ < kLeastWeight && draw() >= discount) {
      weight_ = 0;
      has_ended = true;
    }
    if (arcs.empty() || has_ended) continue;
    if (weight_ >= kLeastWeight) weight_ *= discount;
    place = arc_at(arcs, draw()).next;
    has_ended = ++step == last;
  }
}

}  // namespace localmdp
