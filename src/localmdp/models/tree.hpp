#pragma once

#include <cstddef>
#include <memory>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// Remark 2's infinite tree: every control leads to new states of its own, with equal chances.
/// Each stage costs `cost`, of a declared range [0, cost]. Members are named as the instance's
/// keys.
struct TreeInstance {
  double alpha = 0;
  std::size_t controls = 0;    ///< c
  std::size_t successors = 0;  ///< d
  double cost = 1;             ///< G
  CriterionKind criterion = CriterionKind::discounted;
  std::size_t horizon = 0;
};

/// Its controls are named from "1", and its one policy, "first", takes that.
/// Throws InstanceError for a bad parameter.
std::unique_ptr<Model> make_tree(const TreeInstance& instance);

}  // namespace localmdp
