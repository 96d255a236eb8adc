#pragma once

#include <memory>
#include <optional>
#include <string>

#include "localmdp/analysis/probe/probe.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

struct TurnTuning {
  /// One turn narrows a value's bounds to this share of their width.
  double share = 0.7;
  /// The share where each turn ends with a dear proof.
  double dear_share = 0.15;
  /// `rank` holds the bounds of at most so many policies at a time.
  std::size_t ranked_at_once = 16;
};

/// J* and other values of one model, refined in turns on one graph and under one set of limits.
/// J* uses all of the model's hints, and the others take over what its bounds say of them.
class JointRun {
 public:
  /// Values are numbered in the order in which they are added, after this one.
  static constexpr std::size_t kOptimal = 0;

  JointRun(Model& model, Options options, Probe& probe, const Setup& of_optimum = {});
  JointRun(const JointRun&) = delete;
  JointRun& operator=(const JointRun&) = delete;

  Graph& graph() const { return *graph_; }
  std::size_t states() const { return graph_->explored(); }
  double seconds() const { return clock_.seconds(); }

  /// The promises that any of its values has used.
  Promises used() const;
  /// Call it before a result is handed out.
  void submit_to_probe() const { probe_.examine(proven(kOptimal), used(), states()); }
  /// Of one value, in a run that has ended so. One that has met the gap has no advice.
  Outlook outlook(std::size_t value, Status status) const;

  std::size_t add(const Query& query, std::string subject, const Setup& setup = {});
  /// Frees a value, which must not be used again. The others keep their numbers.
  void drop(std::size_t value);
  Solver& solver(std::size_t value) { return values_[value]->solver; }
  const Solver& solver(std::size_t value) const { return values_[value]->solver; }
  /// The options, with the time that is left.
  Options options() const;
  Interval bounds(std::size_t value) const { return values_[value]->solver.bounds(); }
  const Bounds& proven(std::size_t value) const { return values_[value]->solver.proven(); }
  const Region& region(std::size_t value) const { return values_[value]->solver.region(); }
  /// Why there is no point in refining this value further, once that is so.
  std::optional<Status> finished(std::size_t value) const { return values_[value]->finished; }
  /// Whether one of its sides says nothing yet, and so may never close.
  bool may_be_stuck(std::size_t value) const;

  /// Narrows a value's bounds by a step, even beyond the gap if it has met that. Returns the limit
  /// that ends the whole run, if one does.
  std::optional<Status> refine(std::size_t index);
  /// Refines the widest of these values until all are finished, or `enough` says so.
  Status finish(const std::vector<std::size_t>& values, const std::function<bool()>& enough = {});
  /// Has a value take over what is known of J*, at no cost in states.
  void learn(std::size_t index);
  /// Solves a value on all its states, which the graph must have.
  void solve_whole(std::size_t index);

  /// The weakest of the reasons for which these values are finished.
  Status outcome(const std::vector<std::size_t>& values) const;

  /// Receives each round's progress in place of Options::on_progress, if it is set.
  std::function<void(const Progress&)> on_progress;
  /// As Solver::epilogue, for all values.
  std::function<Reserve()> epilogue;

 private:
  struct Value {
    Value(Region region, const SearchTuning& tuning, std::string name)
        : solver(std::move(region), tuning), subject(std::move(name)) {}

    Solver solver;
    std::string subject;
    std::optional<Status> finished;
  };

  Gap gap_of_turn(std::size_t index) const;
  std::size_t let_probe_in(std::size_t index);

  Options options_;
  Probe& probe_;
  StopSignal clock_;
  std::shared_ptr<Graph> graph_;
  std::vector<std::unique_ptr<Value>> values_;
  Promises of_dropped_;
};

}  // namespace localmdp
