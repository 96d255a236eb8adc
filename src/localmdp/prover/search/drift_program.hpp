#pragma once

#include "localmdp/prover/search/searches.hpp"

// What the searches for a function with a given drift share. The function is a weighted sum of
// terms, so its drift at a state is linear in the weights.

namespace localmdp {

/// What each option does to each term, at one state.
struct Drifts {
  struct Row {
    double cost;
    std::vector<double> by_term;
  };
  Point point;
  std::vector<Row> rows;
};

class DriftMeter {
 public:
  DriftMeter(const Process& process, std::span<const Term> terms)
      : stepper_(process), terms_(terms) {}

  Drifts at(const Point& point);

 private:
  Stepper stepper_;
  Evaluator terms_;
};

/// coefficients·x ≤ limit
struct Inequality {
  std::vector<double> coefficients;
  double limit;
};

/// Minimises objective·x over 0 ≤ x ≤ `most`, by CLP. Few of the many constraints bind, so it takes
/// them in only as they are broken by more than `tolerance`.
std::optional<std::vector<double>> minimised(std::span<const double> objective, double most,
                                             std::span<const Inequality> constraints,
                                             double tolerance);

/// Each weight is rounded to so many binary digits, as short fractions suit Z3.
Term weighted_sum(Formula& formula, std::span<const Term> terms, std::span<const double> weights,
                  int digits);

/// For each value of a coordinate from its wall to the last threshold: whether it has that value.
std::vector<Term> steps_near_wall(Formula& formula, const Territory& territory,
                                  std::size_t coordinate);

}  // namespace localmdp
