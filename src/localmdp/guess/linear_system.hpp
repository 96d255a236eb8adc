#pragma once

#include <cstdint>
#include <span>

#include "localmdp/solver/limits.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp {

struct LinearTuning {
  /// A banded system is eliminated if that takes at most this many operations for each term.
  double elimination_work = 100;
  /// The preconditioner puts this share of the fill-in that it drops on its diagonal.
  double fill_on_diagonal = 0.9;
  /// BiCGSTAB makes at most this many steps.
  int most_steps = 300;
};

/// The matrix A = I - W, for weights W whose rows sum to less than 1, and approximate solves with
/// it.
class alignas(128) LinearSystem {
 public:
  enum class Form : std::uint8_t { plain, transposed };

  enum class Outcome : std::uint8_t {
    exact,  ///< The band was so narrow that this was cheap.
    shrunk,
    failed,
  };

  explicit LinearSystem(const LinearTuning& tuning) : tuning_(tuning) {}

  /// Starts an empty matrix. Its rows follow in order: `add` for each weight, then `end_row`.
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
  /// has shrunk by the given factor, or at a limit. It leaves 0 if it has gained nothing.
  Outcome solve(Form form, std::span<double> right, double shrink, const Limits& limits) const;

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

  bool eliminate(Form form, std::span<double> right, double work_a_term) const;

  LinearTuning tuning_;
  LargeVector<Term> lower_;
  LargeVector<Term> upper_;
  LargeVector<double> pivots_;
  LargeVector<double> diagonal_;    // Over the pivot.
  LargeVector<double> upper_sums_;  // By row.
  std::size_t ended_lower_ = 0;
  std::size_t ended_upper_ = 0;
  std::size_t band_below_ = 0;  // How far a term lies from the diagonal, at most.
  std::size_t band_above_ = 0;
  double stays_ = 0;
};

}  // namespace localmdp
