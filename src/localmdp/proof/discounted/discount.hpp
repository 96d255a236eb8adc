#pragma once

#include <memory>

#include "localmdp/graph/graph.hpp"
#include "localmdp/proof/pair.hpp"

namespace localmdp {

/// How discounted costs add up, by steps or in time. Its members are as those of Bounds. Elsewhere,
/// α and β are only in the graph's weights and in guesses.
class Discount {
 public:
  virtual ~Discount() = default;

  virtual Pair outside() const = 0;
  virtual Pair by_growth(double size, int steps) const = 0;
  virtual double for_ever(double cost) const = 0;
  virtual double at_every_step(double loss) const = 0;
};

/// The graph must outlive it.
std::unique_ptr<const Discount> discount_of(const Graph& graph);

}  // namespace localmdp
