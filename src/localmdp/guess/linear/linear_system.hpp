#pragma once

#include <cstdint>
#include <span>

#include "localmdp/guess/linear/factorization.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp {

struct LinearTuning {
  /// A banded system is eliminated if that takes at most this many operations for each term.
  double elimination_work = 100;
  /// The preconditioner puts this share of the fill-in that it drops on its diagonal.
  double fill_on_diagonal = 0.9;
  /// BiCGSTAB makes at most this many steps.
  int most_steps = 300;
  /// After so many, their rate decides whether a sparse factorisation takes over.
  int trial_steps = 16;
};

/// The matrix A = I - W, for weights W whose rows sum to less than 1, and solves with it. They are
/// iterative until that is seen to take longer than a sparse factorisation, which then serves for
/// as long as the matrix stays the same.
class alignas(128) LinearSystem {
 public:
  enum class Form : std::uint8_t { plain, transposed };

  enum class Outcome : std::uint8_t {
    exact,  ///< By elimination.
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
  /// `eventually` is the factor that the caller will want from this and later solves together.
  Outcome solve(Form form, std::span<double> right, double shrink, const Limits& limits,
                double eventually = 1);

  /// Whether the last solve was by a sparse factorisation.
  bool is_factorized() const { return has_own_factors_; }

  /// Takes over the factors and the measurements of a system whose matrices are like its own.
  void learn_from(const LinearSystem& other) { known_ = other.known_; }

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

  /// It outlasts `clear`, as the next matrix is likely to be much the same.
  struct Known {
    std::size_t size = 0;  ///< Of the matrix that it was first measured on.
    std::shared_ptr<const Factorization> factors{};
    double steps_a_digit = 0;       ///< Of BiCGSTAB.
    double steps_in_vain = 0;       ///< Of its solves that have failed.
    double steps_to_factorize = 0;  ///< In the time of so many of its steps.
  };

  bool eliminate(Form form, std::span<double> right, double work_a_term) const;
  std::vector<Factorization::Entry> entries() const;
  bool factorize(double shrink, double spent, const Limits& limits);
  bool by_factors(Form form, std::span<double> right) const;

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

  bool has_own_factors_ = false;  // Whether the known ones are those of this matrix.
  Known known_;
};

}  // namespace localmdp
