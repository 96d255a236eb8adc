#pragma once

#include <optional>
#include <vector>

#include "localmdp/guess/breach.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

/// The probe's work: J* on a copy of the states that a run has explored near its start, and on some
/// more. It makes no use of merges, so that they are tested too.
class Sounding {
 public:
  Sounding(const Bounds& run, const Options& options);

  const Region& region() const { return solver_.region(); }
  bool is_stopped() const { return limits_.stopped().has_value(); }
  /// The states that it has beside those of the run.
  std::size_t added() const { return region().graph().explored() - copied_; }

  /// Adds at most so many. Returns false if the model's answers for them cannot be relied on.
  bool explore(std::size_t room);
  /// Throws FalsePromise if the bounds then contradict a hint, or those of the run.
  void tighten();

  // Guesses, for where the bounds could not have shown a hint to be false.

  std::optional<Breach> doubt() const;
  /// The cost of a policy on these states, if it is clearly below the run's lower bound.
  std::optional<double> better_value() const;

 private:
  /// The graph of any other value holds only that value's controls.
  bool is_of_optimum() const { return std::holds_alternative<Optimal>(run_.region().query()); }
  std::vector<StateId> nearest() const;
  Region copy_of_run();
  bool is_known_to_run(StateId state) const;
  void add_states(std::size_t count);
  bool add_nearest(std::size_t up_to);
  void dive(std::size_t up_to);

  const Bounds& run_;
  const Options& options_;
  Limits limits_;
  std::size_t most_;
  std::vector<StateId> renamed_;  // By state of the run.
  Solver solver_;
  std::size_t copied_ = region().graph().explored();
  bool is_lopsided_ = false;  // Whether a member is further out than some frontier state.
};

}  // namespace localmdp
