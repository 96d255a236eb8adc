#include "localmdp/graph/state_numbers.hpp"

#include <array>
#include <atomic>
#include <cstring>

#include "localmdp/mdp/models/oracle.hpp"

namespace localmdp {
namespace {

constexpr StateId kUnseen = ~StateId{0};

StateId number_in(StateView key) {
  StateId number = kUnseen;
  if (key.size() == sizeof number) std::memcpy(&number, key.data(), sizeof number);
  return number;
}

}  // namespace

StateNumbers::StateNumbers(std::size_t numbered) { by_number_.resize(numbered, kUnseen); }

std::optional<StateId> StateNumbers::find(StateView key) const {
  if (by_number_.empty()) return table_.find(key);
  const StateId number = number_in(key);
  if (number >= by_number_.size() || by_number_[number] == kUnseen) return std::nullopt;
  return by_number_[number];
}

StateId StateNumbers::intern_number(StateView key) {
  const StateId number = number_in(key);
  if (number >= by_number_.size()) throw Error("this key is not one of the model's states");
  if (by_number_[number] == kUnseen) {
    numbers_.push_back(number);
    by_number_[number] = static_cast<StateId>(numbers_.size() - 1);
  }
  return by_number_[number];
}

// The first loop has no branch to mispredict, so that its loads wait for memory together.
void StateNumbers::intern_numbers(const Batch& batch, std::size_t first, std::span<StateId> out) {
  if (!out.empty() && batch.key_ends.empty() && batch.key_size == sizeof(StateId)) {
    std::memcpy(out.data(), batch.successor(first).data(), out.size_bytes());
    const std::span<const StateId> known(by_number_);
    for (StateId& state : out) state = state < known.size() ? known[state] : kUnseen;
  } else {
    std::ranges::fill(out, kUnseen);
  }
  for (std::size_t k = 0; k < out.size(); ++k) {
    if (out[k] == kUnseen) out[k] = intern_number(batch.successor(first + k));
  }
}

void StateNumbers::intern(const Batch& batch, std::size_t first, std::span<StateId> out) {
  if (!by_number_.empty()) return intern_numbers(batch, first, out);
  if (first > 0 || out.size() < batch.successor_count) return look_up<true>(batch, first, out);
  const Threads threads = batch.threads.for_arcs(out.size());
  if (threads.count() == 1) {
    comes_in_runs_ = 2 * look_up_rows<true>(batch, 0, batch.rows.size(), out) > out.size();
    return;
  }
  // The threads find the states that are known. The others then get their numbers in order.
  std::atomic<std::size_t> in_runs = 0;
  threads.for_each_shard(batch.rows.size(), [&](Threads::Shard shard) {
    in_runs += look_up_rows<false>(batch, shard.first, shard.end, out);
  });
  std::size_t known = out.size();
  for (std::size_t arc = 0; arc < out.size(); ++arc) {
    if (out[arc] != kUnseen) continue;
    out[arc] = table_.intern(batch.successor(arc));
    --known;
  }
  comes_in_runs_ = 2 * in_runs > known;
}

// Where the control becomes part of the state, a row's successors were first seen just after those
// of the row before. Guessing so spares a lookup its two waits for memory. Returns for how many
// arcs that guess is right.
template <bool kAdds>
std::size_t StateNumbers::look_up_rows(const Batch& batch, std::size_t first, std::size_t end,
                                       std::span<StateId> out) {
  std::size_t before = batch.first_arc(first);
  if (!comes_in_runs_)
    look_up<kAdds>(batch, before, out.subspan(before, batch.first_arc(end) - before));
  std::size_t in_runs = 0;
  for (std::size_t row = first; row < end; before = batch.first_arc(row++)) {
    const std::size_t begin = batch.first_arc(row);
    const std::span own = out.subspan(begin, batch.arcs_in(row));
    const std::span earlier = out.subspan(before, std::min(begin - before, own.size()));
    if (comes_in_runs_) {
      const std::size_t run = batch.key_ends.empty() && !own.empty()
                                  ? table_.follow(earlier, batch.successor(begin), own.data())
                                  : 0;
      if (run < own.size()) look_up<kAdds>(batch, begin + run, own.subspan(run));
    }
    for (std::size_t k = 0; k < earlier.size(); ++k) in_runs += own[k] == earlier[k] + 1 ? 1U : 0U;
  }
  return in_runs;
}

// A lookup loads a slot, and then a key. Each is fetched some lookups ahead.
template <bool kAdds>
void StateNumbers::look_up(const Batch& batch, std::size_t first, std::span<StateId> out) {
  constexpr std::size_t kAhead = 16;
  constexpr std::size_t kRing = 4 * kAhead;
  std::array<StateTable::Hash, kRing> hashes;  // NOLINT(*-member-init): each is set before its use.
  const std::size_t count = out.size();
  const std::size_t ahead = std::min(kAhead, count);
  for (std::size_t k = 0; k < count + 2 * ahead; ++k) {
    // Before the first arc, the differences wrap around.
    if (k < count) hashes[k % kRing] = table_.prepare(batch.successor(first + k));
    if (const std::size_t at = k - ahead; at < count) out[at] = table_.guess(hashes[at % kRing]);
    if (const std::size_t at = k - 2 * ahead; at < count) {
      const StateView key = batch.successor(first + at);
      if (!table_.is_key_of(out[at], key))
        out[at] = kAdds ? table_.intern(key, hashes[at % kRing]) : kUnseen;
    }
  }
}

}  // namespace localmdp
