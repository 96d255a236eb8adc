#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace localmdp {

/// A sparse LU factorisation, by Eigen, of a matrix whose diagonal dominates each row. Such a
/// matrix needs no pivoting, so its cost is known once its rows are put in order.
class Factorization {
 public:
  struct Entry {
    int row_index;
    int column_index;
    double weight;

    // As Eigen reads it.
    int row() const { return row_index; }
    int col() const { return column_index; }
    double value() const { return weight; }
    bool operator==(const Entry&) const = default;
  };

  struct Cost {
    double seconds;  ///< On a usual processor. It is computed, and not measured.
    std::size_t bytes;
  };

  /// Orders the matrix. Entries of one place add up.
  Factorization(std::size_t size, std::vector<Entry> entries);
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;
  ~Factorization();

  bool is_of(std::span<const Entry> entries) const;
  /// Of `factorize`. It is infinite if it would be far beyond `most_seconds`.
  Cost cost(double most_seconds) const;
  /// Returns false if the matrix is singular in doubles.
  bool factorize();
  void solve(std::span<double> right, bool transposed) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace localmdp
