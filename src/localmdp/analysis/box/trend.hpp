#pragma once

#include <cmath>

#include "localmdp/options/options.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

/// Whether it is about the only value of a question, or else about the optimum.
inline bool is_of_main_value(const Progress& progress) {
  return progress.subject.empty() || progress.subject == "optimal";
}

/// Whether the bounds of a local search are open, stand still or narrow.
class Trend {
 public:
  explicit Trend(bool may_close) : level_(may_close ? 1 : 0) {}

  std::size_t level() const { return level_; }

  void note(const Progress& progress) {
    if (!is_of_main_value(progress)) return;
    const double width = progress.bounds.width();
    if (progress.states < 2 * states_ && std::isfinite(width_)) return;
    level_ = std::isinf(width) ? 0 : width <= kNarrower * width_ ? 2 : 1;
    states_ = progress.states;
    width_ = width;
  }

 private:
  static constexpr double kNarrower = 0.6;  // For twice the states.

  std::size_t level_;
  std::size_t states_ = 0;
  double width_ = kInfinity;
};

}  // namespace localmdp
