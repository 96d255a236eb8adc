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

void StateNumbers::intern(const Batch& batch, std::size_t first, std::span<StateId> out) {
  // An array for all numbers pays once it is no larger than the table.
  if (numbers_ > 0 && numbers_ * sizeof(StateId) <= 8 * table_.bytes())
    return intern_numbers(batch, first, out);
  if (first > 0 || out.size() < batch.successor_count) return intern_scattered(batch, first, out);
  if (!comes_in_runs_) intern_scattered(batch, first, out);
  // Where the control becomes part of the state, a row's successors were first seen just after
  // those of the row before. Guessing so spares a lookup its two waits for memory.
  std::size_t in_runs = 0;
  for (std::size_t row = 0, before = 0; row < batch.rows.size(); before = batch.first_arc(row++)) {
    const std::size_t begin = batch.first_arc(row);
    for (std::size_t arc = begin; arc < batch.rows[row].end_arc; ++arc) {
      const StateId expected = before + arc - begin < begin ? out[before + arc - begin] + 1 : 0;
      if (comes_in_runs_)
        out[arc] = table_.is_key_of(expected, batch.successor(arc))
                       ? expected
                       : table_.intern(batch.successor(arc));
      in_runs += out[arc] == expected ? 1U : 0U;
    }
  }
  comes_in_runs_ = 2 * in_runs > out.size();
}

// A lookup loads a slot, and then a key. Each is fetched some lookups ahead.
void StateNumbers::intern_scattered(const Batch& batch, std::size_t first, std::span<StateId> out) {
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
