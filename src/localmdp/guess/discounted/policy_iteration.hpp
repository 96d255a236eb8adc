#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/graph/algorithms/components.hpp"
#include "localmdp/guess/improvement.hpp"
#include "localmdp/guess/linear/chain_system.hpp"
#include "localmdp/proof/discounted/discounted_bounds.hpp"

namespace localmdp {

struct PolicyTuning {
  /// The solve for a first policy shrinks the residual by this factor. Rough solves may cycle, so
  /// each further one is finer.
  double first_shrink = 0.03;
  /// A guess that only steers takes at most this many policies.
  int rough_policies = 20;
  /// It ends sooner if the residual is below this share of its greatest, and the value has calmed.
  double calm_residual = 0.02;
  /// The first step's damping, if every control turns.
  double damping = 1e-3;
  /// A component gets at most this many policies.
  int most_policies = 200;
};

/// Policy iteration on (L) or on (U), as Newton's method: each step solves for the correction that
/// the Bellman residual calls for. It only reads the bounds, and continues as the region grows.
///
/// A state's value comes from its best row, from a link, or from its proven bound, whichever is
/// tightest. Rows and links are padded by more than the margin that Bellman will add, so that a
/// converged guess is accepted as it is.
class PolicyIteration {
 public:
  using Index = Region::Index;

  enum class Goal : std::uint8_t {
    /// Until a policy moves the value at each component's first member by at most the error.
    steer,
    /// Until no value is off by more.
    settle,
    /// As `prove`, but with no more policies than the steering took, and none unless that calmed.
    record,
    /// After steering: until accepting the guess, with its sources as they are, costs no more.
    prove,
  };

  /// It fills `system` in any call of `solve`.
  PolicyIteration(const DiscountedBounds& bounds, int side, const PolicyTuning& tuning,
                  LinearSystem& system)
      : bounds_(bounds), region_(bounds.region()), side_(side), tuning_(tuning), chain_(system) {}

  void solve(const Components& components, Goal goal, double error, const Limits& limits);

  /// Goes on from the other side's guess, for the same region.
  void start_from(const PolicyIteration& other);

  double value(StateId state) const { return values_[state]; }
  double at_start() const;
  /// A member's value as Bounds::accept takes it.
  double guess(StateId state) const;
  /// By member: the best row, even where that does not give the value.
  std::span<const Index> rows() const { return {rows_.data(), rows_.size()}; }
  /// How many linear systems the last call has solved.
  std::size_t policies() const { return policies_; }
  /// About what it has cost, in backups of one member.
  std::size_t work() const { return work_; }

 private:
  /// A link's anchor, or one of these.
  using Source = StateId;
  static constexpr Source kRow = ~Source{0};
  static constexpr Source kBound = kRow - 1;

  class Rows;

  /// The most by which a sweep has moved a value, beyond the noise.
  struct Change {
    double largest = 0;
    double outward = 0;
  };

  void catch_up();
  bool spread_infinity();
  bool has_finite_source(StateId state) const;
  void inherit_controls();
  void settle(std::span<const StateId> states, const Limits& limits);
  bool approach(std::span<const StateId> states, const Limits& limits);
  bool gives_up() const;
  Change improve(std::span<const StateId> states, bool free, bool inherits = false);
  void evaluate(std::span<const StateId> states, double shrink, const Limits& limits);
  void follow_links(std::span<const StateId> states);
  Padded of_link(const Hints::Like& link) const;
  Padded of_source(StateId state) const;
  Padded choose_source(StateId state, Padded best, bool has_links);

  const DiscountedBounds& bounds_;
  const Region& region_;
  int side_;
  double outward_ = kOutward[side_];
  PolicyTuning tuning_;
  bool swings_ = false;  // Whether choosing sources and controls at once has been seen to cycle.
  double shrink_ = tuning_.first_shrink;
  Index first_new_ = 0;
  std::vector<bool> has_inherited_;  // By member, from the first new one.
  LinearSystem::Outcome last_solve_ = LinearSystem::Outcome::exact;
  double most_damping_ = 0;
  double damping_ = 0;
  Goal goal_ = Goal::steer;
  double error_ = 0;
  double small_ = 0;  // A residual that adds up to no more than the error.
  bool has_calmed_ = true;
  std::size_t most_policies_ = 0;  // For one component.
  std::size_t policies_ = 0;
  std::size_t work_ = 0;
  LargeVector<double> values_;  // By state, as is the next.
  LargeVector<Source> sources_;
  LargeVector<Index> rows_;  // By member.
  ChainSystem chain_;
};

}  // namespace localmdp
