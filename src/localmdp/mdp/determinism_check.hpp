#pragma once

#include <limits>
#include <memory>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/mdp/query.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

/// Whether two answers for a state are the same, but for their order and their last digits.
bool are_alike(const CheckedModel& model, const Transitions& first, const Transitions& again);
/// The message if they are not.
std::string two_answers(const CheckedModel& model, StateView state);

/// Stands between a question and the user's code, and keeps a few of its answers. A model or a
/// policy that draws at random would have its first draws proven, so these are asked for again.
class DeterminismCheck {
 public:
  DeterminismCheck(Model& model, const Query& query);
  DeterminismCheck(const DeterminismCheck&) = delete;
  DeterminismCheck& operator=(const DeterminismCheck&) = delete;
  ~DeterminismCheck();

  /// For the question to use in place of those given. The model lives as long as this object.
  Model& model() const;
  const Query& query() const { return query_; }

  /// Call it before a result is handed out. Throws Error if the answers since the last call cannot
  /// be relied on. It asks at most 32 times, and hardly at all once the time is up.
  void confirm(const StopSignal* stop = nullptr,
               double seconds_left = std::numeric_limits<double>::infinity());

 private:
  class WatchedModel;
  class WatchedRule;
  struct Taken;

  Policy watched(const std::string& name, const std::shared_ptr<Rule>& rule);

  Model& given_;
  std::unique_ptr<WatchedModel> watched_;  // Null for a model whose code is ours.
  std::shared_ptr<Taken> taken_;
  Query query_;
};

}  // namespace localmdp
