// BiCGSTAB under a modified incomplete factorisation that changes only the diagonal:
//     A ≈ D·(I - L)·(I - U),
// where L and U are A's own terms over the pivots D. The pivots give both sides nearly the same row
// sums, which damps the nearly constant error that makes sweeps slow at α near 1. By Eisenstat's
// trick, a product with the preconditioned matrix takes one pass over the terms, not two.
#include "localmdp/guess/linear/linear_system.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/Core>

namespace localmdp {
namespace {

using Vector = Eigen::VectorXd;

constexpr double kRootOfRounding = 0x1p-26;

Eigen::Map<const Vector> as_vector(std::span<const double> entries) {
  return {entries.data(), std::ssize(entries)};
}

/// Eigen's own adds in an order that depends on its version and the processor, and with it would
/// the states of a run.
double dot(const Vector& one, const Vector& other) {
  Eigen::Array4d sums = Eigen::Array4d::Zero();
  Eigen::Index i = 0;
  for (; i + 4 <= one.size(); i += 4)
    sums += one.segment<4>(i).array() * other.segment<4>(i).array();
  double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; i < one.size(); ++i) sum += one[i] * other[i];
  return sum;
}

}  // namespace

void LinearSystem::clear() {
  lower_.resize(0);
  upper_.resize(0);
  pivots_.resize(0);
  diagonal_.resize(0);
  upper_sums_.resize(0);
  has_own_factors_ = false;
  ended_lower_ = ended_upper_ = band_below_ = band_above_ = 0;
}

void LinearSystem::end_row() {
  const std::span lower(lower_.begin() + std::exchange(ended_lower_, lower_.size()), lower_.end());
  const std::span upper(upper_.begin() + std::exchange(ended_upper_, upper_.size()), upper_.end());
  const double diagonal = 1 - std::exchange(stays_, 0);
  double fill = 0;
  for (const Term& term : lower) fill += term.weight * upper_sums_[term.column];
  const double pivot = diagonal - tuning_.fill_on_diagonal * fill;
  const double inverse = 1 / pivot;
  double upper_sum = 0;
  for (Term& term : lower) {
    term.weight *= inverse;
    band_below_ = std::max<std::size_t>(band_below_, term.row - term.column);
  }
  for (Term& term : upper) {
    upper_sum += term.weight *= inverse;
    band_above_ = std::max<std::size_t>(band_above_, term.column - term.row);
  }
  pivots_.push_back(pivot);
  diagonal_.push_back(diagonal * inverse);
  upper_sums_.push_back(upper_sum);
}

void LinearSystem::subtract_transposed(std::span<const double> x, std::span<double> right) const {
  for (std::size_t i = 0; i < x.size(); ++i) right[i] -= diagonal_[i] * pivots_[i] * x[i];
  for (const LargeVector<Term>* terms : {&lower_, &upper_}) {
    for (const Term& term : *terms)
      right[term.column] += term.weight * pivots_[term.row] * x[term.row];
  }
}

/// Solves with A over its pivots, or with the transpose of that.
class LinearSystem::Krylov {
 public:
  Krylov(const LinearSystem& system, Form form) : system_(system), form_(form) {}

  /// Returns the share of the residual that is left. Every few steps it calls `gives_up` with the
  /// steps so far, and how many a digit has taken.
  template <class GivesUp>
  double solve(Vector& right, double shrink, const Limits& limits, GivesUp gives_up) {
    forward(right);
    Vector residual = right;
    Vector shadow = residual;
    Vector direction = residual;
    Vector solution = Vector::Zero(right.size());
    Vector along(right.size());
    Vector again(right.size());
    const double first = dot(residual, residual);
    double rho = first;
    double left = first;
    double least = first;
    for (int step = 0; step < system_.tuning_.most_steps && left > shrink * shrink * first;
         ++step) {
      if (limits.stopped()) break;
      least = std::min(least, left);
      if (step > 0 && step % system_.tuning_.trial_steps == 0 &&
          gives_up(step, step / std::max(0.05, std::log10(first / least) / 2)))
        break;
      multiply(direction, along);
      const double length = rho / dot(shadow, along);
      if (!std::isfinite(length)) break;
      residual -= length * along;
      multiply(residual, again);
      const double norm = dot(again, again);
      const double omega = norm > 0 ? dot(again, residual) / norm : 0;
      solution += length * direction + omega * residual;
      residual -= omega * again;
      left = dot(residual, residual);
      const double next = dot(shadow, residual);
      const double beta = next / std::exchange(rho, next) * length / omega;
      if (std::isfinite(beta) && std::abs(rho) > kRootOfRounding * left) {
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

  /// Applies the inverse of the upper triangular factor.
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

  const LinearSystem& system_;
  Form form_;
  Vector half_;
};

LinearSystem::Outcome LinearSystem::solve(Form form, std::span<double> right, double shrink,
                                          const Limits& limits, double eventually) {
  Eigen::Map<Vector> result(right.data(), std::ssize(right));
  const double largest = right.empty() ? 0 : result.lpNorm<Eigen::Infinity>();
  if (largest == 0) return Outcome::shrunk;
  if (eliminate(form, right, tuning_.elimination_work)) return Outcome::exact;
  if (right.size() > 2 * known_.size || 2 * right.size() < known_.size) known_ = {right.size()};
  const double wanted = std::min(shrink, eventually);
  if (known_.factors && factorize(wanted, HUGE_VAL, limits) && by_factors(form, right))
    return Outcome::exact;
  // By a power of 2, which is exact, so that squares neither underflow nor overflow.
  const double unit = std::ldexp(1, std::max(-1000, std::ilogb(largest)));
  Vector x = result / unit;
  if (form == Form::plain) x.array() /= as_vector(pivots_).array();
  const double left =
      Krylov(*this, form).solve(x, shrink, limits, [&](int spent, double steps_a_digit) {
        known_.steps_a_digit = steps_a_digit;
        return !has_own_factors_ && factorize(wanted, known_.steps_in_vain + spent, limits);
      });
  if (has_own_factors_ && by_factors(form, right)) return Outcome::exact;
  if (!(left <= shrink)) known_.steps_in_vain += tuning_.most_steps;
  if (form == Form::transposed) x.array() /= as_vector(pivots_).array();
  result = left < 1 && x.allFinite() ? Vector(unit * x) : Vector::Zero(x.size());
  return left <= shrink ? Outcome::shrunk : Outcome::failed;
}

std::vector<Factorization::Entry> LinearSystem::entries() const {
  std::vector<Factorization::Entry> all;
  all.reserve(diagonal_.size() + lower_.size() + upper_.size());
  for (std::size_t i = 0; i < diagonal_.size(); ++i)
    all.push_back({static_cast<int>(i), static_cast<int>(i), diagonal_[i] * pivots_[i]});
  for (const LargeVector<Term>* terms : {&lower_, &upper_}) {
    for (const auto& [row, column, weight] : *terms)
      all.push_back({static_cast<int>(row), static_cast<int>(column), -weight * pivots_[row]});
  }
  return all;
}

/// Returns whether it has the factors. It makes them if BiCGSTAB would take longer to shrink a
/// residual so far. Its first steps often gain nothing, so that forecast counts only once it has
/// `spent` half of what the factors cost.
bool LinearSystem::factorize(double shrink, double spent, const Limits& limits) {
  constexpr double kMostSeconds = 10;  // Nothing can interrupt it.
  constexpr double kStepsToOrder = 80;
  if (has_own_factors_) return true;
  const double steps =
      std::min(2 * spent, known_.steps_a_digit * -std::log10(std::max(1e-16, shrink)));
  const bool may_pay = steps > std::max(kStepsToOrder, known_.steps_to_factorize);
  const std::size_t terms = diagonal_.size() + lower_.size() + upper_.size();
  if (!(may_pay || known_.factors) || !limits.has_room_for(128 * terms)) return false;
  std::vector<Factorization::Entry> all = entries();
  if (known_.factors && known_.factors->is_of(all)) return has_own_factors_ = true;
  known_.factors.reset();
  if (!may_pay) return false;
  const double step = 3e-9 * static_cast<double>(terms + diagonal_.size());  // In seconds.
  const auto made = std::make_shared<Factorization>(diagonal_.size(), std::move(all));
  const auto [seconds, bytes] = made->cost(kMostSeconds);
  known_.steps_to_factorize = seconds / step;
  if (steps < known_.steps_to_factorize || seconds > limits.seconds_left() ||
      !limits.has_room_for(bytes))
    return false;
  has_own_factors_ = made->factorize();
  if (has_own_factors_) known_.factors = made;
  return has_own_factors_;
}

/// Leaves `right` as it is if the solution is not finite.
bool LinearSystem::by_factors(Form form, std::span<double> right) const {
  std::vector<double> x(right.begin(), right.end());
  known_.factors->solve(x, form == Form::transposed);
  if (!as_vector(x).allFinite()) return false;
  std::ranges::copy(x, right.begin());
  return true;
}

// Gaussian elimination within the band, which Eigen lacks. The diagonal dominates, so it needs no
// pivoting. Returns whether the band was narrow enough.
bool LinearSystem::eliminate(Form form, std::span<double> right, double work_a_term) const {
  const bool plain = form == Form::plain;
  const std::size_t size = right.size();
  const std::size_t below = plain ? band_below_ : band_above_;
  const std::size_t above = plain ? band_above_ : band_below_;
  const auto terms = static_cast<double>(lower_.size() + upper_.size() + size);
  // Clearing an entry of the band counts as several operations, as it takes memory.
  if (static_cast<double>(size) * static_cast<double>(below * above + 8 * (below + above)) >
      work_a_term * terms)
    return false;
  std::vector<double> band(size * (below + 1 + above));
  const auto row_at = [&](std::size_t row) { return band.data() + row * (below + above) + below; };
  for (std::size_t i = 0; i < size; ++i) row_at(i)[i] = diagonal_[i] * pivots_[i];
  for (const LargeVector<Term>* list : {&lower_, &upper_}) {
    for (const auto& [row, column, weight] : *list)
      (plain ? row_at(row)[column] : row_at(column)[row]) -= weight * pivots_[row];
  }
  for (std::size_t k = 0; k < size; ++k) {
    const double* pivot_row = row_at(k);
    const std::size_t end = std::min(size, k + above + 1);
    for (std::size_t i = k + 1; i < std::min(size, k + below + 1); ++i) {
      double* row = row_at(i);
      if (row[k] == 0) continue;
      const double factor = row[k] / pivot_row[k];
      for (std::size_t j = k + 1; j < end; ++j) row[j] -= factor * pivot_row[j];
      right[i] -= factor * right[k];
    }
  }
  for (std::size_t i = size; i-- > 0;) {
    for (std::size_t j = i + 1; j < std::min(size, i + above + 1); ++j)
      right[i] -= row_at(i)[j] * right[j];
    right[i] /= row_at(i)[i];
  }
  return true;
}

}  // namespace localmdp
