#include "localmdp/guess/box/anderson.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

#include "localmdp/support/vectors.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kPlacesOfPiece = 4096;
/// Added to the diagonal, as the differences are nearly dependent and have few digits.
constexpr double kRidge = 1e-10;

template <class Number>
double dot_in_lanes(const float* one, const Number* other, std::size_t count) {
  constexpr std::size_t kSums = 16;
  std::array<double, kSums> sums{};
  std::size_t k = 0;
  for (; k + kSums <= count; k += kSums) {
    for (std::size_t j = 0; j < kSums; ++j)
      sums[j] += static_cast<double>(one[k + j]) * other[k + j];
  }
  double total = 0;
  for (; k < count; ++k) total += static_cast<double>(one[k]) * other[k];
  for (const double sum : sums) total += sum;
  return total;
}

LOCALMDP_VECTORISED std::array<double, 2> dots(const float* own, const float* newest,
                                               const double* change, std::size_t count) {
  return {dot_in_lanes(own, newest, count), dot_in_lanes(own, change, count)};
}

LOCALMDP_VECTORISED void subtract(double factor, const float* from, double* values,
                                  std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) values[k] -= factor * from[k];
}

}  // namespace

template <class Work>
Eigen::VectorXd Anderson::summed(std::size_t size, Eigen::Index sums, Work work) const {
  const std::size_t pieces = (size + kPlacesOfPiece - 1) / kPlacesOfPiece;
  std::vector<Eigen::VectorXd> parts(pieces, Eigen::VectorXd::Zero(sums));
  workers_.share(pieces, static_cast<double>(size * depth_), [&](Threads::Shard shard) {
    for (std::size_t k = shard.first; k < shard.end; ++k)
      work(k * kPlacesOfPiece, std::min(size, (k + 1) * kPlacesOfPiece), parts[k]);
  });
  Eigen::VectorXd total = Eigen::VectorXd::Zero(sums);
  for (const Eigen::VectorXd& part : parts) total += part;
  return total;
}

void Anderson::before(std::span<const double> values) {
  given_.resize_for_overwrite(values.size());
  std::ranges::copy(values, given_.begin());
}

/// Makes this result the last, and adds its difference from the one before.
void Anderson::take_in(std::span<const double> results) {
  const std::size_t size = results.size();
  const Eigen::VectorXd sums =
      summed(size, 3, [&](std::size_t first, std::size_t end, Eigen::VectorXd& sum) {
        std::array<double, 3> own{};
        for (std::size_t k = first; k < end; ++k) {
          const double change = results[k] - given_[k];
          if (!std::isnan(change)) own = {own[0] + 1, own[1] + change, own[2] + std::abs(change)};
        }
        sum << own[0], own[1], own[2];
      });
  const double mean = sums[1] / sums[0];
  if (unit_ == 0) unit_ = std::max(sums[2] / sums[0], 1e-100);
  last_change_.resize(size);
  last_result_.resize(size);
  Difference added;
  if (has_last_ && differences_.size() == depth_) {
    added = std::move(differences_.front());
    differences_.pop_front();
    products_ = products_.bottomRightCorner(products_.rows() - 1, products_.cols() - 1).eval();
  }
  added.of_changes.resize_for_overwrite(has_last_ ? size : 0);
  added.of_results.resize_for_overwrite(has_last_ ? size : 0);
  const double scale = 1 / unit_;
  summed(size, 0, [&](std::size_t first, std::size_t end, Eigen::VectorXd&) {
    for (std::size_t k = first; k < end; ++k) {
      const bool is_member = !std::isnan(results[k]);
      const double change = is_member ? (results[k] - given_[k] - mean) * scale : 0;
      const double result = is_member ? (results[k] - mean) * scale : 0;
      if (has_last_) {
        added.of_changes[k] = static_cast<float>(change - last_change_[k]);
        added.of_results[k] = static_cast<float>(result - last_result_[k]);
      }
      last_change_[k] = change;
      last_result_[k] = result;
    }
  });
  if (has_last_) differences_.push_back(std::move(added));
  has_last_ = true;
}

double Anderson::after(std::span<double> values) {
  take_in(values);
  const auto count = static_cast<Eigen::Index>(differences_.size());
  const auto work = static_cast<double>(values.size() * (8 + differences_.size()));
  if (count == 0) return work;
  const Eigen::VectorXd sums = summed(
      values.size(), 2 * count, [&](std::size_t first, std::size_t end, Eigen::VectorXd& sum) {
        for (Eigen::Index k = 0; k < count; ++k) {
          const auto [with_newest, with_change] =
              dots(&differences_[static_cast<std::size_t>(k)].of_changes[first],
                   &differences_.back().of_changes[first], &last_change_[first], end - first);
          sum[k] = with_newest;
          sum[count + k] = with_change;
        }
      });
  products_.conservativeResize(count, count);
  products_.col(count - 1) = sums.head(count);
  products_.row(count - 1) = sums.head(count).transpose();
  Eigen::MatrixXd steadied = products_;
  steadied.diagonal() *= 1 + kRidge;
  const Eigen::VectorXd shares = steadied.ldlt().solve(sums.tail(count));
  const bool is_sound =
      shares.allFinite() && products_.allFinite() && shares.cwiseAbs().maxCoeff() < 1e9;
  summed(values.size(), 0, [&](std::size_t first, std::size_t end, Eigen::VectorXd&) {
    for (std::size_t k = first; k < end; ++k)
      values[k] = std::isnan(values[k]) ? values[k] : last_result_[k] * unit_;
    for (Eigen::Index k = 0; k < count && is_sound; ++k)
      subtract(shares[k] * unit_, &differences_[static_cast<std::size_t>(k)].of_results[first],
               &values[first], end - first);
  });
  return work;
}

}  // namespace localmdp
