// BiCGSTAB under a modified incomplete factorisation that changes only the diagonal:
//     A ≈ D·(I - L)·(I - U),
// where L and U are A's own terms over the pivots D. The pivots give both sides nearly the same row
// sums, which damps the nearly constant error that makes sweeps slow at α near 1. By Eisenstat's
// trick, a product with the preconditioned matrix takes one pass over the terms, not two.
#include "localmdp/solver/policy_system.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/SparseLU>

#include "localmdp/solver/tuning.hpp"

namespace localmdp {
namespace {

using Vector = Eigen::VectorXd;

Eigen::Map<const Vector> as_vector(std::span<const double> entries) {
  return {entries.data(), std::ssize(entries)};
}

}  // namespace

void PolicySystem::clear() {
  lower_.resize(0);
  upper_.resize(0);
  pivots_.resize(0);
  diagonal_.resize(0);
  upper_sums_.resize(0);
  ended_lower_ = ended_upper_ = 0;
}

void PolicySystem::end_row() {
  const std::span lower(lower_.begin() + std::exchange(ended_lower_, lower_.size()), lower_.end());
  const std::span upper(upper_.begin() + std::exchange(ended_upper_, upper_.size()), upper_.end());
  const double diagonal = 1 - std::exchange(stays_, 0);
  double fill = 0;
  for (const Term& term : lower) fill += term.weight * upper_sums_[term.column];
  const double pivot = diagonal - kTuning.fill_on_diagonal * fill;
  const double inverse = 1 / pivot;
  double upper_sum = 0;
  for (Term& term : lower) term.weight *= inverse;
  for (Term& term : upper) upper_sum += term.weight *= inverse;
  pivots_.push_back(pivot);
  diagonal_.push_back(diagonal * inverse);
  upper_sums_.push_back(upper_sum);
}

void PolicySystem::subtract_transposed(std::span<const double> x, std::span<double> right) const {
  for (std::size_t i = 0; i < x.size(); ++i) right[i] -= diagonal_[i] * pivots_[i] * x[i];
  for (const LargeVector<Term>* terms : {&lower_, &upper_}) {
    for (const Term& term : *terms)
      right[term.column] += term.weight * pivots_[term.row] * x[term.row];
  }
}

/// Solves with A over its pivots, or with the transpose of that.
class PolicySystem::Krylov {
 public:
  Krylov(const PolicySystem& system, Form form) : system_(system), form_(form) {}

  /// Returns the share of the residual that is left.
  double solve(Vector& right, double shrink) {
    forward(right);
    Vector residual = right;
    Vector shadow = residual;
    Vector direction = residual;
    Vector solution = Vector::Zero(right.size());
    Vector along(right.size());
    Vector again(right.size());
    const double first = residual.squaredNorm();
    double rho = first;
    double left = first;
    for (int step = 0; step < kTuning.most_krylov_steps && left > shrink * shrink * first; ++step) {
      if (system_.is_stopped()) break;
      multiply(direction, along);
      const double length = rho / shadow.dot(along);
      if (!std::isfinite(length)) break;
      residual -= length * along;
      multiply(residual, again);
      const double norm = again.squaredNorm();
      const double omega = norm > 0 ? again.dot(residual) / norm : 0;
      solution += length * direction + omega * residual;
      residual -= omega * again;
      left = residual.squaredNorm();
      const double next = shadow.dot(residual);
      const double beta = next / std::exchange(rho, next) * length / omega;
      if (std::isfinite(beta) && std::abs(rho) > kTuning.least_krylov_overlap * left) {
        direction = residual + beta * (direction - omega * along);
      } else {  // The recurrence has broken down, and starts anew.
        shadow = direction = residual;
        rho = left;
      }
    }
    backward(solution);
    right.swap(solution);
    return std::sqrt(left / first);
  }

 private:
  /// Applies the inverse of the lower triangular factor.
  void forward(Vector& vector) const {
    double* x = vector.data();
    if (form_ == Form::plain) {
      for (const Term& term : system_.lower_) x[term.row] += term.weight * x[term.column];
    } else {
      for (const Term& term : system_.upper_) x[term.column] += term.weight * x[term.row];
    }
  }

  /// The same for the upper one.
  void backward(Vector& vector) const {
    double* x = vector.data();
    const LargeVector<Term>& terms = form_ == Form::plain ? system_.upper_ : system_.lower_;
    if (form_ == Form::plain) {
      for (std::size_t k = terms.size(); k-- > 0;)
        x[terms[k].row] += terms[k].weight * x[terms[k].column];
    } else {
      for (std::size_t k = terms.size(); k-- > 0;)
        x[terms[k].column] += terms[k].weight * x[terms[k].row];
    }
  }

  void multiply(const Vector& x, Vector& product) {
    half_ = x;
    backward(half_);
    product = x.array() + (as_vector(system_.diagonal_).array() - 2) * half_.array();
    forward(product);
    product += half_;
  }

  const PolicySystem& system_;
  Form form_;
  Vector half_;
};

void PolicySystem::solve(Form form, std::span<double> right, double shrink) const {
  Eigen::Map<Vector> result(right.data(), std::ssize(right));
  const double largest = result.lpNorm<Eigen::Infinity>();
  if (largest == 0) return;
  if (right.size() <= kTuning.most_eliminated_rows && eliminate(form, right)) return;
  // By a power of 2, which is exact, so that squares neither underflow nor overflow.
  const double unit = std::ldexp(1, std::max(-1000, std::ilogb(largest)));
  Vector x = result / unit;
  if (form == Form::plain) x.array() /= as_vector(pivots_).array();
  const double left = Krylov(*this, form).solve(x, shrink);
  if (!(left <= shrink) && !is_stopped() && eliminate(form, right)) return;
  if (form == Form::transposed) x.array() /= as_vector(pivots_).array();
  result = left < 1 && x.allFinite() ? Vector(unit * x) : Vector::Zero(x.size());
}

/// The exact way, if the matrix is small or narrow enough. Returns whether it was taken.
bool PolicySystem::eliminate(Form form, std::span<double> right) const {
  std::vector<Eigen::Triplet<double>> entries;
  double band = 0;
  for (const LargeVector<Term>* terms : {&lower_, &upper_}) {
    for (const Term& term : *terms)
      band = std::max(band, std::abs(static_cast<double>(term.row) - term.column));
  }
  if (static_cast<double>(right.size()) * band * band > kTuning.most_elimination_work) return false;
  const auto enter = [&](std::size_t row, std::size_t column, double value) {
    if (form == Form::transposed) std::swap(row, column);
    entries.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
  };
  for (std::size_t i = 0; i < right.size(); ++i) enter(i, i, diagonal_[i] * pivots_[i]);
  for (const LargeVector<Term>* terms : {&lower_, &upper_}) {
    for (const Term& term : *terms) enter(term.row, term.column, -term.weight * pivots_[term.row]);
  }
  Eigen::SparseMatrix<double> matrix(std::ssize(right), std::ssize(right));
  matrix.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(matrix);
  if (factors.info() != Eigen::Success) return false;
  const Vector x = factors.solve(as_vector(right));
  if (x.allFinite()) std::copy(x.begin(), x.end(), right.begin());
  return x.allFinite();
}

}  // namespace localmdp
