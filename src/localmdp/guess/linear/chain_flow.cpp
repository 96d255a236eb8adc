#include "localmdp/guess/linear/chain_flow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "localmdp/guess/linear/chain_system.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

using Index = Region::Index;

bool is_long_run(const Region& region) {
  return admits(region.model().problem(), Promise::Kind::lyapunov);
}

/// The member that a walk comes to most often, in its second half.
Index likely_home(const ChainRows& chain) {
  const Region& region = chain.region();
  const std::size_t steps = std::min<std::size_t>(200'000, 1000 + 2 * chain.size());
  std::vector<std::uint32_t> visits(chain.size());
  Random random(1);
  Index at = region.contains(region.root()) ? region.member_of(region.root()) : 0;
  for (std::size_t step = 0; step < steps; ++step) {
    double rest = random.unit() * chain.pace(at, false);
    Index next = at;
    chain.for_each_arc(at, [&](StateId state, double weight) {
      if (rest >= 0 && region.contains(state)) next = region.member_of(state);
      rest -= weight;
    });
    at = next;
    visits[at] += 2 * step >= steps ? 1 : 0;
  }
  return static_cast<Index>(std::ranges::max_element(visits) - visits.begin());
}

/// A, on all members but `home`, with `leak` added to each pace.
class ChainMatrix {
 public:
  ChainMatrix(const ChainRows& chain, std::optional<Index> home, double leak,
              const LinearTuning& tuning, const Limits& limits)
      : system_(tuning), paces_(chain.size()), limits_(limits) {
    const Region& region = chain.region();
    unknowns_.restart(chain.size());
    for (Index member = 0; member < chain.size(); ++member) {
      paces_[member] = chain.pace(member, !is_long_run(region)) + leak;
      if (member != home && paces_[member] > 0) unknowns_.add_unknown(member);
    }
    unknowns_.assemble([&](Index member, const auto& add) {
      chain.for_each_arc(member, [&](StateId next, double weight) {
        if (region.contains(next)) add(region.member_of(next), weight / paces_[member]);
      });
      return 0.0;
    });
  }

  /// v with A·v = `right`. All vectors are by member.
  std::vector<double> values(std::span<const double> right, double shrink) {
    std::vector<double> all(right.size());
    for (const Index member : unknowns_.unknowns())
      unknowns_[member] = right[member] / paces_[member];
    unknowns_.solve(shrink, limits_);
    for (const Index member : unknowns_.unknowns()) all[member] = unknowns_[member];
    return all;
  }

  /// x with x·A = `right`.
  std::vector<double> flow(std::span<const double> right, double shrink) {
    constexpr int kMostSolves = 4;
    const std::span members = unknowns_.unknowns();
    std::vector<double> visits(members.size());
    std::vector<double> rest(members.size());
    const auto size_of = [](const std::vector<double>& all) {
      return std::accumulate(all.begin(), all.end(), 0.0,
                             [](double sum, double x) { return sum + std::abs(x); });
    };
    for (int solves = 0; solves < kMostSolves; ++solves) {
      std::ranges::transform(members, rest.begin(), [&](Index member) { return right[member]; });
      const double wanted = std::max(shrink * size_of(rest), 1e-15 * size_of(visits));
      system_.subtract_transposed(visits, rest);
      if (!(size_of(rest) > wanted)) break;
      system_.solve(LinearSystem::Form::transposed, rest,
                    std::max(1e-13, wanted / size_of(rest) / 30), limits_);
      std::ranges::transform(visits, rest, visits.begin(), std::plus());
    }
    std::vector<double> all(right.size());
    for (std::size_t k = 0; k < members.size(); ++k)
      all[members[k]] = visits[k] / paces_[members[k]];
    return all;
  }

 private:
  LinearSystem system_;
  ChainSystem unknowns_{system_};
  std::vector<double> paces_;
  const Limits& limits_;
};

std::vector<double> at_starts(const Region& region) {
  std::vector<double> chances(region.size());
  for (const auto& [state, chance] : region.starts()) {
    if (region.contains(state)) chances[region.member_of(state)] += chance;
  }
  return chances;
}

/// The frontier is worth its way back, plus the most that is left at the core. That is found from
/// the time until the frontier or home, and the chance of the first.
std::vector<double> time_left(const ChainRows& chain, ChainMatrix& matrix) {
  constexpr double kRoom = 1.01;
  const Region& region = chain.region();
  std::vector<double> weights(chain.size());
  std::vector<double> leaving(chain.size());
  for (Index member = 0; member < chain.size(); ++member) {
    weights[member] = FlowBounds::weight_of(chain, member);
    chain.for_each_arc(member, [&](StateId next, double weight) {
      if (region.contains(next)) return;
      weights[member] += weight * FlowBounds::way_back_from(region, next);
      leaving[member] += weight;
    });
  }
  if (region.frontier_size() == 0)
    return matrix.values(weights, 1e-3 / std::sqrt(static_cast<double>(chain.size())));
  std::vector times = matrix.values(weights, 1e-13);
  const std::vector leaves = matrix.values(leaving, 1e-13);
  double from_core = 0;
  for (Index member = 0; member < chain.size(); ++member) {
    if (region.cores().in_force(true)->core.find(region.key(region.members()[member].state)))
      from_core = std::max(from_core, kRoom * times[member] / (1 - leaves[member]));
  }
  for (Index member = 0; member < chain.size(); ++member)
    times[member] += from_core * leaves[member];
  return times;
}

}  // namespace

FlowGuess guess_flow(const Region& region, const LinearTuning& tuning, const Limits& limits) {
  const ChainRows chain(region);
  FlowGuess guess;
  if (is_long_run(region)) guess.home = likely_home(chain);
  ChainMatrix matrix(chain, guess.home, 0, tuning, limits);
  std::vector entering = guess.home ? std::vector<double>(chain.size()) : at_starts(region);
  if (guess.home) {
    chain.for_each_arc(*guess.home, [&](StateId next, double weight) {
      if (region.contains(next)) entering[region.member_of(next)] += weight;
    });
  }
  guess.flow = matrix.flow(entering, 1e-11);
  if (guess.home) guess.flow[*guess.home] = 1;
  guess.time_left = time_left(chain, matrix);
  return guess;
}

std::vector<double> guess_occupation(const Region& region, const LinearTuning& tuning,
                                     const Limits& limits) {
  constexpr double kSlight = 1e-9;
  const ChainRows chain(region);
  double paces = 0;
  for (Index member = 0; member < chain.size(); ++member) paces += chain.pace(member, true);
  const double leak = has_discount(region.model().problem())
                          ? 0
                          : kSlight * (paces > 0 ? paces / static_cast<double>(chain.size()) : 1);
  std::vector shares =
      ChainMatrix(chain, std::nullopt, leak, tuning, limits).flow(at_starts(region), 1e-8);
  for (double& share : shares) share = std::max(0.0, share);
  const double total = is_long_run(region) ? std::accumulate(shares.begin(), shares.end(), 0.0) : 1;
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace localmdp
