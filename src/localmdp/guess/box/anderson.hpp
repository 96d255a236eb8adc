#pragma once

#include <deque>
#include <span>

#include <Eigen/Core>

#include "localmdp/dense/workers.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp {

/// Anderson's acceleration of an iteration x → g(x): it mixes the last results so that their
/// changes cancel. A constant in a change counts for nothing, and a NaN stays what it is.
class Anderson {
 public:
  Anderson(std::size_t depth, dense::Workers workers)
      : depth_(depth), workers_(std::move(workers)) {}

  static double bytes(std::size_t depth, std::size_t places) {
    return static_cast<double>(places * (3 * sizeof(double) + 2 * depth * sizeof(float)));
  }

  /// Call it with x.
  void before(std::span<const double> values);
  /// Replaces g(x) by the next x. Returns its work.
  double after(std::span<double> values);
  /// The next result is of another g than the last.
  void note_jump() { has_last_ = false; }

 private:
  /// Between two iterations, in single precision, as it only steers.
  struct Difference {
    LargeVector<float> of_changes;
    LargeVector<float> of_results;
  };

  /// Sums over pieces that depend on the size alone, and adds those in their order.
  template <class Work>
  Eigen::VectorXd summed(std::size_t size, Eigen::Index sums, Work work) const;
  void take_in(std::span<const double> results);

  std::size_t depth_;
  dense::Workers workers_;
  LargeVector<double> given_;
  LargeVector<double> last_change_;
  LargeVector<double> last_result_;
  bool has_last_ = false;
  double unit_ = 0;  // Of the differences.
  std::deque<Difference> differences_;
  Eigen::MatrixXd products_;  // Of those of the changes.
};

}  // namespace localmdp
