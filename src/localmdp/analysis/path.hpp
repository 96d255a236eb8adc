#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "localmdp/analysis/online.hpp"

namespace localmdp {

struct Step {
  std::size_t number = 0;  ///< From 1.
  StateKey state;
  Answer answer;
};

/// Asks `solver` at `steps` states of a path from the model's start, sampled under the controls
/// that it answers. A time limit or an interrupt ends the walk after the step that met it.
void follow_path(Model& model, OnlineSolver& solver, std::size_t steps, std::uint64_t seed,
                 const std::function<void(const Step&)>& on_step);

}  // namespace localmdp
