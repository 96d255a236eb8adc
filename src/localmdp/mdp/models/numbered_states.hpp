#pragma once

#include <cstddef>

#include "localmdp/mdp/models/oracle.hpp"

namespace localmdp {

/// A model in arrays. Its keys are the bytes of a 32-bit number below a known count, and so need no
/// hashing. A batch is a copy of slices of those arrays.
class NumberedStates : public CheckedModel {
 public:
  virtual std::size_t state_count() const = 0;
  ModelTraits traits() const final {
    return {.origin = Origin::table,
            .state_count = state_count(),
            .listed_states = state_count(),
            .has_list_of_controls = true};
  }

  void expand(StateView state, Transitions& out) final;
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) final;

 protected:
  explicit NumberedStates(Problem problem, Warn warn = {})
      : CheckedModel(std::move(problem)), contract_(*this, std::move(warn)) {}

  /// Calls Batch::add_row for each control, unchecked.
  virtual void add_rows(std::uint32_t state, Batch& out) const = 0;

 private:
  void add_state(StateView state, Batch& out) const;

  Contract contract_;
  Batch one_;
};

}  // namespace localmdp
