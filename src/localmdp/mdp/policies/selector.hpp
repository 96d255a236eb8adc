#pragma once

#include <exception>
#include <memory>
#include <span>
#include <vector>

#include "localmdp/mdp/policies/rule.hpp"

namespace localmdp {

/// J_μ and J_u are J* of a model with fewer controls (Section 4). This says which.
class Selector {
 public:
  Selector(Model& model, Query query);

  const Query& query() const { return query_; }
  /// Null unless the query is a policy.
  Rule* rule() const { return rule_.get(); }
  /// The promise about a core that bounds its costs from above, or else from below. It may be null.
  std::shared_ptr<const CorePromise> core_promise(bool from_above) const;

  /// What proves its average infinite, if anything does.
  std::optional<Promise> instability() const;
  /// Whether only what `at_step` gives can select. Under a horizon, a control is fixed at step 0.
  bool goes_by_step() const;
  Selector at_step(std::size_t step) const;

  /// Makes the query's choice at each state, and none where it leaves all controls. Throws an Error
  /// that names the state if it lacks a control, or the policy has no valid answer.
  void select(Choices& choices) const;
  /// As `select`, but it returns what that throws, unless it is a limit.
  std::exception_ptr fault_in(Choices& choices) const;

 private:
  void check(Choices& choices, std::size_t k) const;
  [[noreturn]] void fail(StateView state, const std::string& cause) const;

  Model* model_;
  Query query_;
  std::shared_ptr<Rule> rule_;
  std::shared_ptr<const CorePromise> stability_;
};

}  // namespace localmdp
