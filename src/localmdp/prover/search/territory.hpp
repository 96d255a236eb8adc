#pragma once

#include "localmdp/formula/process.hpp"
#include "localmdp/prover/prover.hpp"
#include "localmdp/support/interval.hpp"

namespace localmdp {

/// An invariant of a process, with states of it for the other searches to try their guesses on.
struct Territory {
  /// A coordinate with at most so many values is taken for a mode, and not for an amount.
  static constexpr double kMostModes = 6;
  /// A state that has a coordinate so far from the centre shows what holds in the limit.
  static constexpr std::int64_t kFar = 1 << 13;

  std::vector<Term> conditions{};
  Term invariant{};  ///< All of those.
  std::vector<Interval> box{};
  /// Beside those of the box: forms that are never negative.
  std::vector<Term> slacks{};
  /// Values at which the process may change its ways, in order.
  std::vector<double> thresholds{};
  std::vector<Point> reached{};  ///< From the starts.
  Point centre{};                ///< The cheapest of those.
  std::vector<Point> samples{};  ///< Some of those, and others of every size.

  bool is_mode(std::size_t k) const { return box[k].width() < kMostModes; }
  /// The points of the box. It may be infinite.
  double volume() const;
  double distance(std::span<const std::int64_t> point) const;
  bool is_far(std::span<const std::int64_t> point) const;
};

/// Both ways along each coordinate, along their sum and, if they are few, along each pair.
std::vector<Point> directions_for(std::size_t coordinates);
double dot(std::span<const std::int64_t> normal, std::span<const std::int64_t> point);

/// Guesses conditions from the states that are reached, and weakens them until no step breaks one.
/// They include the `known` ones. Throws NoProof if it cannot rule out a fault or an explosion.
Territory find_territory(Prover& prover, const Process& process, std::span<const Point> starts,
                         std::span<const Term> known,
                         const std::function<std::string(const Point&)>& quoted);

/// For an invariant that is given.
Territory territory_of(const Process& process, Term invariant, std::vector<Point> starts);
/// As Territory::thresholds.
std::vector<double> thresholds_of(const Process& process);
/// A few of its states, which need not be reached.
std::vector<Point> trial_states(const Territory& territory);
/// Fills in its centre and its samples.
void draw_samples(const Process& process, Territory& territory);
/// States of each size that take each branch of the process, as far as any state does.
std::vector<Point> on_every_branch(Prover& prover, const Process& process,
                                   const Territory& territory);

}  // namespace localmdp
