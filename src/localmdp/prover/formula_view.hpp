#pragma once

#include <unordered_map>

#include "localmdp/prover/traced.hpp"

namespace localmdp {

/// From a model's numbers for its controls to the options of its formula.
class OptionNumbers {
 public:
  explicit OptionNumbers(const TracedModel& traced) : traced_(traced) {}

  /// Throws NoProof if the formula has no such control.
  std::size_t of(ControlId control);

 private:
  const TracedModel& traced_;
  std::unordered_map<ControlId, std::size_t> known_;
};

/// A model whose rows are the formula's, rounded once. It asks the model's own code too, and throws
/// NoProof where that answers otherwise, or at a state outside the invariant.
std::unique_ptr<Model> formula_view(std::shared_ptr<const TracedModel> traced, Problem problem,
                                    Term invariant, Promises derived);

}  // namespace localmdp
