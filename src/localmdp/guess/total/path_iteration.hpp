#pragma once

#include <span>
#include <vector>

#include "localmdp/guess/improvement.hpp"
#include "localmdp/guess/total/shortest_paths.hpp"

namespace localmdp {

/// By how much a sum with terms of this size is padded. Its own value counts as one more term.
inline double pad_of(Padding padding, double size) { return 2 * padding.share * size + 1e-280; }

/// Policy iteration for one component of ShortestPaths, whose last node is the way out. Each other
/// node can stop, or has a row that may lead to that or to an earlier one.
class PathIteration {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  PathIteration(const JumpModel& model, std::span<const double> stops, std::span<double> values,
                const ShortestPaths::Request& request);

  /// As ShortestPaths::solve.
  std::vector<std::vector<Node>> solve();
  Index row(Node node) const { return rows_[node]; }
  std::size_t policies() const { return policies_; }

 private:
  struct Changes {
    std::size_t values = 0;
    std::size_t rows = 0;
    std::size_t stops = 0;
  };

  double find_floor() const;
  double find_largest_cost() const;
  void find_sure_rows();
  bool stops(Node node) const { return rows_[node] == JumpModel::kNone || is_floored_[node]; }
  Padded offer_of(Index row) const;
  Padded fine_offer_of(Index row, double near) const;
  Changes sweep(bool backwards);
  bool is_for_sweeps(const Changes& changes) const;
  bool may_gain_for_ever(double largest_cost) const;
  void choose(Node node, Changes& changes);
  std::vector<Node> those_in_doubt() const;
  std::vector<std::vector<Node>> break_cycles(Changes& changes);
  void keep_those_that_gain(std::vector<std::vector<Node>>& cycles);
  LinearSystem::Outcome evaluate(double damping, double shrink);

  const JumpModel& model_;
  std::span<const double> stops_;
  std::span<double> values_;
  const ShortestPaths::Request& request_;
  std::vector<Node> nodes_;  // All but the last.
  std::vector<Index> rows_;
  std::vector<Index> sure_rows_;  // Those of a policy that stops for sure.
  double floor_;
  std::vector<bool> is_floored_;
  StrongComponents components_;
  ChainSystem chain_;
  double usual_size_ = 0;
  std::size_t policies_ = 0;
};

}  // namespace localmdp
