#pragma once

#include "localmdp/dense/reach.hpp"
#include "localmdp/dense/sweep.hpp"

namespace localmdp::dense {

/// Values on a space, and passes that back them up through all stages. What is no member is NaN.
class Sweeper {
 public:
  /// Each member starts at 0. The costs are by stage, and tabulated. The space and the members must
  /// outlive it.
  Sweeper(Space& space, const Reached& reached, std::vector<Costs> costs, double discount,
          Workers workers);

  const Space& space() const { return space_; }
  const Reached& reached() const { return reached_; }
  const std::vector<Costs>& costs() const { return costs_; }
  const Workers& workers() const { return workers_; }
  /// By the place of a state.
  std::span<double> values() { return {values_[0].data(), values_[0].size()}; }
  std::span<const double> values() const { return {values_[0].data(), values_[0].size()}; }

  /// Sets these states to the value of a term.
  void assign(const Bits& states, Term value);
  /// The pass is for the first stage, as are the changes. Throws Stopped, and then leaves some
  /// values old and some new.
  Changes sweep(const Pass& pass);

 private:
  Space& space_;
  const Reached& reached_;
  std::vector<Costs> costs_;
  double discount_;
  Workers workers_;
  std::vector<LargeVector<double>> values_;  // By stage.
};

}  // namespace localmdp::dense
