#pragma once

#include <memory>

#include "localmdp/mdp/model.hpp"
#include "localmdp/proof/pair.hpp"

namespace localmdp {

/// How stage costs add up to a value. All is in costs, and rounded outward. Elsewhere, α is only in
/// the graph's weights and in the guess of guess/mixing.cpp.
class Criterion {
 public:
  virtual ~Criterion() = default;

  /// What the cost range alone says of any state: the paper's 0 and C. An end may be infinite.
  virtual Pair outside() const = 0;
  /// What the promise of growth says of any policy, `steps` (0 or 1) after a state with G = `size`.
  virtual Pair by_growth(double size, int steps) const = 0;
  /// At least what a loss of this much at every step adds up to. Moving a guess outward by so much
  /// makes up for a residual of that size.
  virtual double at_every_step(double loss) const = 0;
};

std::shared_ptr<const Criterion> criterion_of(const Problem& problem);

}  // namespace localmdp
