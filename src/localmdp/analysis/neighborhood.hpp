#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "localmdp/analysis/theorem1.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/solver/options.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// The states around i0 by their distance from it (Definition 1). Hints play no part.
class Neighborhood {
 public:
  explicit Neighborhood(Model& model);

  /// Finds the layers up to this depth. Returns false, with only whole layers, if that takes more
  /// states or time than `limits` allow.
  bool extend_to(std::size_t depth, const Options& limits = {});

  std::size_t depth() const { return sizes_.size() - 1; }
  std::size_t size(std::size_t depth) const { return sizes_[depth]; }  ///< |S(i0, H)|
  std::vector<StateKey> states(std::size_t depth) const;
  std::optional<std::size_t> layer_of(StateView state) const;

  /// With the largest c and d that were met.
  const Shape& shape() const { return shape_; }

 private:
  void visit(StateId state);

  Model& model_;
  StateTable seen_;
  std::vector<std::size_t> sizes_{1};
  Shape shape_;
  Transitions transitions_;
};

/// The solutions of (L) and (U) on these states, which must include the model's start.
Interval bounds_on(Model& model, const std::vector<StateKey>& states,
                   EngineKind engine = EngineKind::native);

}  // namespace localmdp
