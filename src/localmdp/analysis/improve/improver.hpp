#pragma once

#include <memory>
#include <string>
#include <vector>

#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/improve.hpp"
#include "localmdp/analysis/joint_run.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/policies/remembered_rule.hpp"

namespace localmdp {

/// What `improve` does around a search for changes. The changes are guessed. The changed policy is
/// then bounded like any other, so that a bad guess can only fail to gain.
class Improver {
 public:
  /// The run has only J* so far.
  Improver(JointRun& run, const Policy& policy, std::size_t most_changes);
  Improver(const Improver&) = delete;
  Improver& operator=(const Improver&) = delete;
  virtual ~Improver() = default;

  /// Bounds the old policy, and searches.
  void run();
  Improvement conclude();

 protected:
  /// Sets `changes_`, and has the run bound the changed policy. May throw Stopped at a limit.
  virtual void search() = 0;
  virtual Policy changed_policy() const;
  virtual std::vector<TableRow> table();
  virtual void drop_changes();

  /// At a limit on states, those that are known can still be worked on.
  bool may_go_on() const { return !is_limit(status_) || status_ == Status::state_limit; }
  Interval costs(std::size_t value) const;
  Verdict old_verdict();
  /// Whether the changed policy is proven to miss J* by more than the gap.
  bool falls_short() const;
  /// Adds a value for J* whose upper bounds rest on no hint.
  std::size_t add_plain_guide();
  /// Narrows a value for as long as the run has few states.
  void narrow_while_cheap(std::size_t value);
  bool narrow(std::size_t value);
  /// Makes `new_` the value of the changed policy, if there are changes.
  void bound_changes();
  void seek_verdict();
  /// Returns false at a limit.
  bool sketch_explored_states();
  /// The first states of a value's frontier, as many as are still cheap.
  std::vector<StateId> cheap_frontier(std::size_t value) const;
  /// Gives up at a limit.
  void stop();
  /// The table that takes these rows at the first members of a value, and else the query's own.
  std::vector<TableRow> table_of(std::size_t value, std::vector<Region::Index> rows) const;

  JointRun& run_;
  const Tuning& tuning_ = tuning_of(run_.options());
  std::string name_;
  std::size_t most_changes_;
  std::shared_ptr<RememberedRule> rule_;
  std::size_t old_;     // These three are values of the run.
  std::size_t sketch_;  // The old policy on all explored states. It is never solved.
  std::size_t new_;
  Limits limits_;
  std::vector<Change> changes_;
  Status status_ = Status::gap_reached;

 private:
  bool is_better() const { return costs(new_).upper < costs(old_).lower; }

  bool cut_short_ = false;  // Whether a limit ended the steps beyond the gap.
  Rehearsal rehearsal_;
};

// One for each of Method::Changes.
std::unique_ptr<Improver> improver_by_values(JointRun& run, const Policy& policy, std::size_t most);
std::unique_ptr<Improver> improver_by_surrogate(JointRun& run, const Policy& policy,
                                                std::size_t most);
std::unique_ptr<Improver> improver_by_step(JointRun& run, const Policy& policy, std::size_t most);

}  // namespace localmdp
