#include "localmdp/graph/state_numbers.hpp"

#include <cstring>

#include "localmdp/mdp/numbered_states.hpp"

namespace localmdp {
namespace {

constexpr StateId kUnseen = ~StateId{0};

}  // namespace

StateNumbers::StateNumbers(const Model& model) {
  if (const auto* numbered = dynamic_cast<const NumberedStates*>(&model))
    numbers_ = numbered->state_count();
}

// A lookup loads a slot, and then a key. Each is fetched some lookups ahead.
void StateNumbers::intern(const Batch& batch, std::size_t first, std::span<StateId> out) {
  // An array for all numbers pays once it is no larger than the table.
  if (numbers_ > 0 && numbers_ * sizeof(StateId) <= 8 * table_.bytes())
    return intern_numbers(batch, first, out);
  constexpr std::size_t kAhead = 16;
  const std::size_t count = out.size();
  hashes_.resize(count);
  for (std::size_t k = 0; k < count + 2 * kAhead; ++k) {
    // Before the first arc, the differences wrap around.
    if (k < count) hashes_[k] = table_.prepare(batch.successor(first + k));
    if (const std::size_t at = k - kAhead; at < count) out[at] = table_.guess(hashes_[at]);
    if (const std::size_t at = k - 2 * kAhead; at < count)
      out[at] = table_.intern(batch.successor(first + at), hashes_[at], out[at]);
  }
}

void StateNumbers::intern_numbers(const Batch& batch, std::size_t first, std::span<StateId> out) {
  by_number_.resize(numbers_, kUnseen);
  for (std::size_t k = 0; k < out.size(); ++k) {
    const StateView key = batch.successor(first + k);
    StateId number = 0;
    std::memcpy(&number, key.data(), sizeof number);
    if (by_number_[number] == kUnseen) by_number_[number] = table_.intern(key);
    out[k] = by_number_[number];
  }
}

}  // namespace localmdp
