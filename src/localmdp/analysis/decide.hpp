#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

struct ControlBounds {
  std::string control;
  Interval bounds;         ///< On J_u; from `decide_once`, on taking it once.
  bool ruled_out = false;  ///< The chosen control is proven to do at least as well.
};

struct Decision {
  /// The control with the best proven value. Empty if the run stopped before the model answered.
  std::string control;
  bool proven = false;                  ///< Whether it is proven optimal (Remark 5).
  double most_loss = 0;                 ///< How much worse than J* its J_u can be.
  std::vector<ControlBounds> controls;  ///< In the model's order.
  std::size_t states = 0;
  Status status = Status::gap_reached;  ///< gap_reached also when the proof came first.
  double seconds = 0;
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< Of J*, as Result::estimate.
  std::optional<std::string> advice{};
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.

  static constexpr std::tuple kUnpacked{
      &Decision::control, &Decision::proven, &Decision::most_loss, &Decision::controls,
      &Decision::states,  &Decision::status, &Decision::seconds};
};

/// Refines the controls that may still be best at the model's start, until one is proven optimal
/// or all of them meet the gap. Throws Error if that state has no control.
Decision decide(Model& model, const Options& options = {});

/// As `decide`, for taking a control once, and the best ones after that. It takes only the one run
/// for J*, which ends when a control is proven optimal or J* meets the gap. The average refuses it.
Decision decide_once(Model& model, const Options& options = {});

}  // namespace localmdp
