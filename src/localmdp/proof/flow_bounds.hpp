#pragma once

#include <optional>
#include <span>

#include "localmdp/graph/chain_rows.hpp"

namespace localmdp {

/// What a guesser says of a policy's chain. Both lists are by member.
struct FlowGuess {
  /// x: the discounted visits, the time before the end, or under the average the time between two
  /// visits to `home`.
  std::vector<double> flow;
  /// τ: at least the weighted time that is left until the end, or until `home`.
  std::vector<double> time_left;
  /// Only under the average.
  std::optional<Region::Index> home{};
};

/// Proves with one flow what any number of measures add up to. docs/explanations/measures.md has
/// the proof. The region must not grow while this is in use.
class FlowBounds {
 public:
  /// Whether the region is a chain, and has no frontier or a Lyapunov function for that.
  static bool applies_to(const Region& region);
  /// w: what a unit of time at the member weighs.
  static double weight_of(const ChainRows& chain, std::size_t member);
  /// At least the weighted time from a frontier state to the core.
  static double way_back_from(const Region& region, StateId state);

  /// None unless it applies, and the guess passes.
  static std::optional<FlowBounds> proven(const Region& region, FlowGuess guess);

  const ChainRows& chain() const { return chain_; }
  bool has_frontier() const { return chain_.region().frontier_size() > 0; }
  const ChainRows::Taken& taken() const { return taken_; }
  /// For a measure with these readings on the occasions that are taken. Beyond the members, its
  /// size must be at most `times_cost` times max(1, |cost|).
  Interval of(std::span<const Reading> readings, double times_cost) const;
  /// Under the average: for a measure that is 1 on some of the occasions, 0 on the others, and
  /// between those elsewhere. `sum` adds up `part_of` over the first kind.
  Interval of_share(long double sum) const;
  long double part_of(std::size_t occasion) const {
    return static_cast<long double>(flow_[taken_.members[occasion]]) * taken_.shares[occasion];
  }

 private:
  FlowBounds(const Region& region, std::vector<double> flow, bool is_long_run);

  Interval around(long double sum, long double doubt, double times_weight) const;

  ChainRows chain_;
  ChainRows::Taken taken_ = chain_.taken();
  std::vector<double> flow_;
  bool is_long_run_;
  long double total_ = 1;  // Under the average, of the flow.
  double error_ = 0;       // ε
  double margin_;
};

}  // namespace localmdp
