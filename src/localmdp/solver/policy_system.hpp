#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/solver/limits.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp {

/// The matrix A = I - αP of one policy on the members, and approximate solves with it.
/// Nothing here is trusted.
class PolicySystem {
 public:
  enum class Form { plain, transposed };

  /// With `limits`, a solve ends early once they are stopped.
  explicit PolicySystem(const Limits* limits = nullptr) : limits_(limits) {}
  void heed(const Limits* limits) { limits_ = limits; }

  /// Starts an empty matrix. Its rows follow in order: `add` for each term, then `end_row`.
  void clear();
  void add(std::uint32_t column, double weight) {
    const auto row = static_cast<std::uint32_t>(diagonal_.size());
    if (column == row) {
      stays_ += weight;
    } else {
      (column < row ? lower_ : upper_).push_back({row, column, weight});
    }
  }
  void end_row();

  /// Turns `right` into an x with A·x ≈ right, or with the transpose. It stops once the residual
  /// has shrunk by the given factor, and leaves 0 if it has gained nothing.
  void solve(Form form, std::span<double> right, double shrink) const;

  /// Takes the transpose's product with `x` off `right`.
  void subtract_transposed(std::span<const double> x, std::span<double> right) const;

 private:
  /// A weight off the diagonal, over its row's pivot. One flat list has no short loops to
  /// mispredict.
  struct Term {
    std::uint32_t row;
    std::uint32_t column;
    double weight;
  };
  class Krylov;

  bool eliminate(Form form, std::span<double> right) const;

  bool is_stopped() const { return limits_ != nullptr && limits_->stopped(); }

  const Limits* limits_;
  LargeVector<Term> lower_;
  LargeVector<Term> upper_;
  LargeVector<double> pivots_;
  LargeVector<double> diagonal_;    // Over the pivot.
  LargeVector<double> upper_sums_;  // By row.
  std::size_t ended_lower_ = 0;
  std::size_t ended_upper_ = 0;
  double stays_ = 0;
};

}  // namespace localmdp
