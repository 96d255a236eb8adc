#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "localmdp/mdp/policy.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// A policy's standing at one state.
struct PolicyStanding {
  Interval bounds;  ///< On J_μ.
  Interval excess;  ///< As Comparison::excess.
};

struct Answer {
  /// The policy's control, or the likeliest of its mix. Without one, the same as `best`.
  /// Empty at a state without controls, or if the run stopped before the model had answered.
  std::string control;
  Interval bounds;  ///< On J*.
  std::optional<PolicyStanding> policy;
  std::size_t added = 0;  ///< States generated for this answer.
  std::size_t held = 0;   ///< States kept afterwards; at most Options::max_states.
  Status status = Status::gap_reached;
  double seconds = 0;
  std::string best{};                  ///< The control with the best proven value.
  Mix mix{};                           ///< What the policy does here, if it says.
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< Of J*, as Result::estimate.
  std::optional<std::string> advice{};
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.

  static constexpr std::tuple kUnpacked{&Answer::control, &Answer::bounds, &Answer::policy,
                                        &Answer::added,   &Answer::held,   &Answer::status,
                                        &Answer::seconds, &Answer::best,   &Answer::mix};
};

/// Bounds J* at state after state, each time starting from what is known. It holds at most
/// Options::max_states states, and drops those that matter least. Limits apply to each question.
class OnlineSolver {
 public:
  OnlineSolver(Model& model, Options options, std::optional<Policy> policy = std::nullopt);
  OnlineSolver(const OnlineSolver&) = delete;
  OnlineSolver& operator=(const OnlineSolver&) = delete;
  ~OnlineSolver();

  Answer ask(StateView state);
  /// Under a horizon: for the steps from this one on. They count from 0.
  Answer ask(StateView state, std::size_t step);

  /// `interrupted` or `time_limit`, once Options::stop is raised.
  std::optional<Status> stopped() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace localmdp
