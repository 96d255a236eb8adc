#include "localmdp/guess/linear/factorization.hpp"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

namespace localmdp {

struct Factorization::Parts {
  using Matrix = Eigen::SparseMatrix<double>;

  /// The supernodes of a chain are small, and narrow panels waste less on them.
  struct Factors : Eigen::SparseLU<Matrix, Eigen::NaturalOrdering<int>> {
    Factors() {
      m_perfv.panel_size = 4;
      isSymmetric(true);
      setPivotThreshold(0);
    }
  };

  std::vector<Entry> entries;
  Eigen::PermutationMatrix<Eigen::Dynamic> order;  // From a place in the factors to its row.
  Matrix ordered;
  Factors factors;
};

Factorization::Factorization(std::size_t size, std::vector<Entry> entries)
    : parts_(std::make_unique<Parts>()) {
  parts_->entries = std::move(entries);
  Parts::Matrix matrix(static_cast<int>(size), static_cast<int>(size));
  matrix.setFromTriplets(parts_->entries.begin(), parts_->entries.end());
  Eigen::AMDOrdering<int>()(matrix, parts_->order);
  parts_->ordered = matrix.twistedBy(parts_->order.inverse());
}

Factorization::~Factorization() = default;

bool Factorization::is_of(std::span<const Entry> entries) const {
  return std::ranges::equal(entries, parts_->entries);
}

// It counts the fill of A + A', which is no less, along the elimination tree.
Factorization::Cost Factorization::cost(double most_seconds) const {
  constexpr double kSecondsARow = 6e-7;
  constexpr double kSecondsAnEntry = 4e-8;
  constexpr double kSecondsAnOperation = 2e-10;
  constexpr std::size_t kBytesAnEntry = 48;
  const Parts::Matrix both = parts_->ordered + Parts::Matrix(parts_->ordered.transpose());
  const auto size = static_cast<std::size_t>(both.cols());
  std::vector<std::size_t> parent(size, size);
  std::vector<std::size_t> seen_in(size, size);
  std::vector<double> below(size);  // By column: its entries below the diagonal.
  std::size_t entries = 0;
  double seconds = kSecondsARow * static_cast<double>(size);
  for (std::size_t row = 0; row < size; ++row) {
    if (seconds > most_seconds) return {HUGE_VAL, 0};
    for (Parts::Matrix::InnerIterator entry(both, static_cast<int>(row)); entry; ++entry) {
      for (auto k = static_cast<std::size_t>(entry.index()); k < row && seen_in[k] != row;
           k = parent[k]) {
        seen_in[k] = row;
        parent[k] = std::min(parent[k], row);
        seconds += kSecondsAnEntry + 4 * ++below[k] * kSecondsAnOperation;
        ++entries;
      }
    }
  }
  return {seconds, kBytesAnEntry * (entries + 8 * size)};
}

bool Factorization::factorize() {
  parts_->factors.compute(parts_->ordered);
  parts_->ordered = {};
  return parts_->factors.info() == Eigen::Success;
}

void Factorization::solve(std::span<double> right, bool transposed) const {
  Eigen::Map<Eigen::VectorXd> given(right.data(), std::ssize(right));
  Eigen::VectorXd x = parts_->order.inverse() * given;
  x = transposed ? Eigen::VectorXd(parts_->factors.transpose().solve(x))
                 : Eigen::VectorXd(parts_->factors.solve(x));
  given = parts_->order * x;
}

}  // namespace localmdp
