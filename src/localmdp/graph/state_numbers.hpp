#pragma once

#include <span>
#include <vector>

#include "localmdp/mdp/batch.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Numbers a model's states in the order in which they are first seen.
class StateNumbers {
 public:
  explicit StateNumbers(const Model& model);

  std::size_t size() const { return table_.size(); }
  std::size_t bytes() const { return table_.bytes() + by_number_.size() * sizeof(StateId); }
  /// Valid until the next state is numbered.
  StateView key(StateId state) const { return table_.key(state); }

  StateId intern(StateView key) { return table_.intern(key); }
  /// The same for the successors of a batch, from arc `first` on, for as many as `out` holds.
  void intern(const Batch& batch, std::size_t first, std::span<StateId> out);

 private:
  void intern_scattered(const Batch& batch, std::size_t first, std::span<StateId> out);
  void intern_numbers(const Batch& batch, std::size_t first, std::span<StateId> out);

  StateTable table_;
  std::vector<StateTable::Hash> hashes_;
  bool comes_in_runs_ = false;  // Whether most numbers of the last batch could have been guessed.
  std::size_t numbers_ = 0;     // Of a model with NumberedStates.
  LargeVector<StateId> by_number_;
};

}  // namespace localmdp
