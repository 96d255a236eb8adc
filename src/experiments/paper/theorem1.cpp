#include "experiments/paper/theorem1.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {
namespace {

/// The least n ≥ 0 with α^n ≤ ratio, up to rounding.
std::size_t steps_to_shrink(double alpha, double ratio) {
  return static_cast<std::size_t>(std::max(0.0, std::ceil(std::log(ratio) / std::log(alpha))));
}

}  // namespace

double guarantee(const Shape& shape, std::size_t depth) {
  return std::pow(shape.alpha, static_cast<double>(depth + 1)) * shape.cost_span /
         (1 - shape.alpha);
}

std::size_t depth_for(const Shape& shape, double epsilon) {
  // The paper's formula, approached from below because the logarithms are rounded.
  const std::size_t steps =
      steps_to_shrink(shape.alpha, epsilon * (1 - shape.alpha) / shape.cost_span);
  std::size_t depth = steps - std::min<std::size_t>(steps, 2);
  while (guarantee(shape, depth) > epsilon) ++depth;
  return depth;
}

double size_bound(const Shape& shape, std::size_t depth) {
  const auto branching = static_cast<double>(shape.controls * shape.successors);
  const auto layers = static_cast<double>(depth + 1);
  return branching == 1 ? layers : (std::pow(branching, layers) - 1) / (branching - 1);
}

SparseSampling sparse_sampling(const Shape& shape, double epsilon) {
  const double v = 4 * shape.cost_span / (epsilon * std::pow(1 - shape.alpha, 3));
  const std::size_t depth = std::max<std::size_t>(1, steps_to_shrink(shape.alpha, 1 / v));
  const auto h = static_cast<double>(depth);
  const auto c = static_cast<double>(shape.controls);
  return {depth, v * v * (2 * h * std::log(c * h * v * v) + std::log(v * (1 - shape.alpha)))};
}

}  // namespace localmdp
