#pragma once

#include <memory>

#include "localmdp/graph/graph.hpp"
#include "localmdp/proof/pair.hpp"

namespace localmdp {

/// How stage costs add up to a value. All is in costs, and rounded outward. Elsewhere, α and β are
/// only in the graph's weights and in guesses.
class Criterion {
 public:
  virtual ~Criterion() = default;

  /// What the cost range alone says of any state: the paper's 0 and C. An end may be infinite.
  virtual Pair outside() const = 0;
  /// What the promise of growth says of any policy, `steps` (0 or 1) after a state with G = `size`.
  virtual Pair by_growth(double size, int steps) const = 0;
  /// At least what it adds to a value if every cost of the model is so much greater.
  virtual double for_ever(double cost) const = 0;
  /// At least what a loss of this much in every row of the graph adds up to. Moving a guess outward
  /// by so much makes up for a residual of that size.
  virtual double at_every_step(double loss) const = 0;
};

std::shared_ptr<const Criterion> discounting_by_steps(const Problem& problem);
/// The graph must outlive it.
std::shared_ptr<const Criterion> discounting_in_time(const Graph& graph);
std::shared_ptr<const Criterion> long_run_average(const Problem& problem);
std::shared_ptr<const Criterion> total_cost(const Problem& problem);
std::shared_ptr<const Criterion> finite_horizon(const Problem& problem);

}  // namespace localmdp
