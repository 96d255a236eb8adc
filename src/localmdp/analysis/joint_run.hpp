#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "localmdp/mdp/restriction.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

/// Several values of one model, refined in turns under one set of limits.
/// The model is asked for each state once, however many of them need it.
class JointRun {
 public:
  JointRun(Model& model, Options options);
  ~JointRun();

  /// The model, with its answers remembered and counted.
  Model& model();
  std::size_t states() const;
  double seconds() const { return clock_.seconds(); }

  /// Values are numbered in the order in which they are added.
  void add(Query query, std::string subject);
  Interval bounds(std::size_t value) const { return values_[value].solver.bounds(); }
  const Region& region(std::size_t value) const { return values_[value].solver.region(); }
  /// Why there is no point in refining this value further, once that is so.
  std::optional<Status> finished(std::size_t value) const { return values_[value].finished; }

  /// Narrows a value's bounds by a step. Returns the limit that ends the whole run, if one does.
  std::optional<Status> refine(std::size_t index);

  /// The weakest of the reasons for which these values are finished.
  Status outcome(const std::vector<std::size_t>& values) const;

 private:
  class SharedModel;

  struct Value {
    Value(Model& model, Query query, std::string name)
        : restricted(model, std::move(query)), solver(restricted), subject(std::move(name)) {}

    Restriction restricted;
    Solver solver;
    std::string subject;
    std::optional<Status> finished;
  };

  Options options_;
  StopSignal clock_;
  std::unique_ptr<SharedModel> shared_;
  std::deque<Value> values_;
};

}  // namespace localmdp
