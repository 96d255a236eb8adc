#pragma once

#include "localmdp/formula/term.hpp"

namespace localmdp {

/// Computes some terms at one state after another.
class Evaluator {
 public:
  explicit Evaluator(std::span<const Term> outputs);

  /// Each is within a share of little more than 2^-53 of its exact value, however its parts cancel.
  /// A truth value is 0 or 1, and always right. They are valid until the next call.
  std::span<const double> at(std::span<const std::int64_t> point);
  /// How far an output of the last call may be from what the same steps give in doubles.
  double doubt(std::size_t output) const;
  /// Whether every number in the last call was below 2^53.
  bool has_stayed_small() const;

 private:
  struct Step {
    Term term;
    Op op;
    std::array<std::uint32_t, 3> operands;  // Among the steps.
  };
  struct Approximation {
    long double value = 0;
    double error = 0;
  };

  void run_in_doubles(std::span<const std::int64_t> point);
  bool run_approximately(std::span<const std::int64_t> point);
  void run_exactly(std::span<const std::int64_t> point);
  static Approximation floored(Approximation a, Approximation b);
  static Approximation approximated(const Step& step, Approximation a, Approximation b);

  std::vector<Step> steps_;  // The constants come first.
  std::size_t constants_ = 0;
  std::vector<std::uint32_t> outputs_;
  bool follows_doubles_ = false;
  // By step.
  std::vector<double> doubles_;
  std::vector<Approximation> approximations_;
  std::vector<Exact> exact_;

  std::vector<double> results_;
};

/// For a term that is needed at one state only.
inline double value_at(Term term, std::span<const std::int64_t> point) {
  return Evaluator({&term, 1}).at(point).front();
}

}  // namespace localmdp
