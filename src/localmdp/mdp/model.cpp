#include "localmdp/mdp/model.hpp"

#include <fmt/core.h>

#include "localmdp/mdp/checks.hpp"
#include "localmdp/support/errors.hpp"

namespace localmdp {

Model::Model(Problem problem) : problem_(std::move(problem)) {
  if (const auto fault = alpha_fault(problem_.alpha)) throw Error(*fault);
  const auto [least, greatest] = problem_.cost_range;
  if (!(-kLargestCost <= least && least <= greatest && greatest <= kLargestCost)) {
    throw Error(fmt::format("the cost range [{}, {}] must be in order and within ±{}", least,
                            greatest, kLargestCost));
  }
  if (!(problem_.cost_error >= 0 && problem_.cost_error <= kLargestCost)) {
    throw Error(
        fmt::format("the cost error {} must lie in [0, {}]", problem_.cost_error, kLargestCost));
  }
}

}  // namespace localmdp
