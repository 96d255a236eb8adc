#pragma once

#include <span>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/models/batch.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Numbers a model's states in the order in which they are first seen.
class StateNumbers {
 public:
  /// `numbered` is ModelTraits::state_count.
  explicit StateNumbers(std::size_t numbered);

  bool are_given() const { return !by_number_.empty(); }
  std::size_t size() const { return table_.size() + numbers_.size(); }
  std::size_t bytes() const {
    return table_.bytes() + (numbers_.size() + by_number_.size()) * sizeof(StateId);
  }
  /// Valid until the next state is numbered.
  StateView key(StateId state) const {
    if (by_number_.empty()) return table_.key(state);
    return {reinterpret_cast<const char*>(&numbers_[state]), sizeof(StateId)};
  }

  std::optional<StateId> find(StateView key) const;
  StateId intern(StateView key) {
    return by_number_.empty() ? table_.intern(key) : intern_number(key);
  }
  /// Numbers the successors of a batch, from arc `first` on, for as many as `out` holds.
  void intern(const Batch& batch, std::size_t first, std::span<StateId> out);

 private:
  // Without `kAdds` these change nothing but `out`, and may leave a state without its number.
  template <bool kAdds>
  std::size_t look_up_rows(const Batch& batch, std::size_t first, std::size_t end,
                           std::span<StateId> out);
  template <bool kAdds>
  void look_up(const Batch& batch, std::size_t first, std::span<StateId> out);
  StateId intern_number(StateView key);
  void intern_numbers(const Batch& batch, std::size_t first, std::span<StateId> out);

  StateTable table_;
  bool comes_in_runs_ = false;  // Whether most numbers of the last batch could have been guessed.

  // A model with NumberedStates needs no table.
  LargeVector<StateId> numbers_;  // By state: the model's own.
  LargeVector<StateId> by_number_;
};

}  // namespace localmdp
