#pragma once

#include "localmdp/dense/costs.hpp"
#include "localmdp/dense/members.hpp"
#include "localmdp/dense/stage.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp::dense {

/// Asks a pass for the controls that come within `slack` of the best.
struct Listing {
  double slack;
  ControlLists* lists;
};

/// What one pass over a stage is to do.
struct Pass {
  const ControlLists* controls = nullptr;  ///< By default, all that the members have.
  double step = 1;                         ///< The share of its change that a value takes.
  std::span<const Listing> listings{};
};

/// What a pass has found among the members. A *change* is a state's backup less its old value.
struct Changes {
  double least = kInfinity;
  double most = -kInfinity;
  double size = 0;       ///< Of the old values.
  bool has_gap = false;  ///< Whether a backup is no number. The others here leave it out.
  double work = 0;

  double span() const { return most - least; }
  void join(const Changes& other);
};

/// No backup is larger, so that what underflows in a product with it stays below the margin.
inline constexpr double kLargestValue = 1e120;

struct Discounts {
  double of_next;  ///< For the next states' values.
  double of_end;   ///< For the old value of a state without controls, which stays where it is.
};

/// Backs up each member of a stage, in plain doubles. `panel` holds the values of the next states.
Changes sweep(const Stage& stage, const Costs& costs, const Members& members, Discounts discounts,
              const double* panel, double* values, const Pass& pass, const Workers& workers);

}  // namespace localmdp::dense
