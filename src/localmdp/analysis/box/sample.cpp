#include "localmdp/analysis/box/sample.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kCandidates = 4096;
constexpr std::size_t kMostOfAKind = 64;
constexpr std::size_t kPairsOfAKind = std::size_t{1} << 19;

/// One of each so many that follow each other.
std::vector<Point> spread_over(const dense::Grid& grid, const dense::Members& members) {
  const std::size_t every = 1 + members.count / kCandidates;
  Random random(1);
  std::vector<Point> found;
  std::size_t seen = 0;
  std::size_t next = random.below(every);
  const std::span words = members.states.words();
  for (std::size_t word = 0; word < words.size(); ++word) {
    if (const auto count = static_cast<std::size_t>(std::popcount(words[word]));
        seen + count <= next) {
      seen += count;
      continue;
    }
    for_each_lane(words[word], [&](std::size_t lane) {
      if (seen++ != next) return;
      found.push_back(grid.point(word * kLanes + lane));
      next = found.size() * every + random.below(every);
    });
  }
  return found;
}

/// The first at which each condition holds, and the first at which it does not.
std::set<std::size_t> covering(std::span<const Point> candidates,
                               std::span<const Term> conditions) {
  const BlockProgram program(conditions);
  BlockProgram::Registers registers;
  dense::StateBlocks state{};
  std::vector<std::array<bool, 2>> is_seen(conditions.size());
  std::set<std::size_t> found;
  for (std::size_t first = 0; first < candidates.size(); first += kLanes) {
    const std::size_t count = std::min(kLanes, candidates.size() - first);
    for (std::size_t lane = 0; lane < count; ++lane) {
      for (std::size_t i = 0; i < candidates[first].size(); ++i)
        state.at(i)[lane] = static_cast<double>(candidates[first + lane][i]);
    }
    program.run(state.data(), registers);
    for (std::size_t k = 0; k < conditions.size(); ++k) {
      for (std::size_t lane = 0; lane < count && !(is_seen[k][0] && is_seen[k][1]); ++lane) {
        if (!std::exchange(is_seen[k].at(program.output(k, registers)[lane] == 1 ? 1 : 0), true))
          found.insert(first + lane);
      }
    }
  }
  return found;
}

std::size_t most_of_a_kind(const CompiledModel& compiled) {
  const std::size_t pairs = compiled.outcomes(0).controls() * compiled.outcomes(0).events();
  return std::clamp<std::size_t>(kPairsOfAKind / pairs, 2, kMostOfAKind);
}

}  // namespace

std::vector<Point> near_start(CompiledModel& compiled, std::span<const Point> starts) {
  const std::size_t most = most_of_a_kind(compiled);
  StateTable found;
  for (const Point& start : starts.first(std::min(most, starts.size())))
    found.intern(compiled.source().key(start));
  Batch batch;
  std::vector<Point> points;
  for (StateId state = 0; state < found.size(); ++state, batch.clear()) {
    const StateKey key(found.key(state));
    points.push_back(compiled.source().point_of(key));
    if (found.size() < 2 * most) compiled.answer(std::array{StateView(key)}, batch, {});
    for (std::size_t arc = 0; arc < batch.successor_count && found.size() < 2 * most; ++arc)
      found.intern(batch.successor(arc));
  }
  return points;
}

std::vector<Point> sample_of(const CompiledModel& compiled, const dense::Grid& grid,
                             const dense::Members& members, std::span<const Point> landmarks,
                             std::span<const Term> conditions) {
  const std::size_t most = most_of_a_kind(compiled);
  const std::vector candidates = spread_over(grid, members);
  std::set<Point> sample;
  const auto add_some = [&](std::size_t count, auto point_at) {
    for (std::size_t k = 0; k < std::min(most, count); ++k)
      sample.insert(point_at((2 * k + 1) * count / (2 * std::min(most, count))));
  };
  add_some(candidates.size(), [&](std::size_t k) { return candidates[k]; });
  const std::set chosen = covering(candidates, conditions);
  add_some(chosen.size(), [&](std::size_t k) {
    return candidates[*std::next(chosen.begin(), static_cast<std::ptrdiff_t>(k))];
  });
  std::ranges::copy_if(landmarks, std::inserter(sample, sample.end()), [&](const Point& point) {
    const std::optional place = grid.place(point);
    return place && members.states.has(*place);
  });
  return {sample.begin(), sample.end()};
}

}  // namespace localmdp
