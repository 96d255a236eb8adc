#pragma once

#include <memory>
#include <vector>

#include "localmdp/options/limits.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {

/// (L) and (U) as linear programs, which CLP solves from the last round's basis. They take the
/// frontier's bounds as they are, and know nothing of links.
class LinearPrograms {
 public:
  explicit LinearPrograms(const Bounds& bounds);
  LinearPrograms(const LinearPrograms&) = delete;
  LinearPrograms& operator=(const LinearPrograms&) = delete;
  ~LinearPrograms();

  /// Returns both solutions, by member.
  std::vector<Pair> solve(const Limits& limits);
  /// By row of the graph: π(i, u), for the last solve.
  std::vector<double> duals() const;

 private:
  class Programs;
  std::unique_ptr<Programs> programs_;
};

}  // namespace localmdp
