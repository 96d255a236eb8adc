#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "experiments/paper/theorem1.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/options/options.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// The states around i0 by their distance from it (Definition 1). Hints play no part.
class Neighborhood {
 public:
  explicit Neighborhood(Model& model);

  /// Finds the layers up to this depth. Returns false, with only whole layers, if that takes more
  /// states or time than `limits` allow.
  bool extend_to(std::size_t wanted, const Options& limits = {});

  std::size_t depth() const { return sizes_.size() - 1; }
  /// Whether every reachable state has been found. All deeper layers are then empty.
  bool exhausted() const { return depth() > 0 && size(depth()) == size(depth() - 1); }
  bool reaches(std::size_t wanted) const { return wanted <= depth() || exhausted(); }

  /// |S(i0, H)|, for a depth that it reaches.
  std::size_t size(std::size_t wanted) const { return sizes_[std::min(wanted, depth())]; }
  std::vector<StateKey> states(std::size_t depth) const;
  std::optional<std::size_t> layer_of(StateView state) const;

  /// With the largest c and d that were met.
  const Shape& shape() const { return shape_; }
  Interval probability_range() const { return probabilities_; }

 private:
  void visit(StateId state);

  std::shared_ptr<Oracle> oracle_;
  StateTable seen_;
  std::vector<std::size_t> sizes_{1};
  Shape shape_;
  Interval probabilities_{1, 0};
  Transitions transitions_;
  std::vector<StateTable::Hash> hashes_;
};

/// The solutions of (L) and (U) on these states, which must include the model's start.
Interval bounds_on(Model& model, const std::vector<StateKey>& states,
                   EngineKind engine = EngineKind::native);

}  // namespace localmdp
