#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>

#include "localmdp/support/large_vector.hpp"

namespace localmdp {

using StateId = std::uint32_t;

/// Numbers byte strings in the order in which they are first seen.
/// The keys lie end to end in one buffer, and the index is probed linearly.
class StateTable {
 public:
  using Hash = std::uint32_t;

  static constexpr StateId kFree = ~StateId{0};

  std::size_t size() const { return size_; }
  std::size_t bytes() const { return keys_.size() + 8 * (ends_.size() + slots_.size()); }

  /// Valid until the next call of `intern`.
  std::string_view key(StateId id) const {
    if (ends_.empty()) return {keys_.data() + id * key_size_, key_size_};
    return {keys_.data() + ends_[id], ends_[id + 1] - ends_[id]};
  }

  /// Also starts to load the key's slot, so that several lookups can wait for memory together.
  Hash prepare(std::string_view key) const {
    const Hash hash = hash_of(key);
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]);
    return hash;
  }

  /// A while after `prepare`: the key's likely number, or kFree. It starts to load that one's key.
  StateId guess(Hash hash) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash & mask;
    while (slots_[at].id != kFree && slots_[at].hash != hash) at = (at + 1) & mask;
    const StateId id = slots_[at].id;
    if (id != kFree) __builtin_prefetch(key(id).data());
    return id;
  }

  bool is_key_of(StateId id, std::string_view wanted) const {
    return id < size_ && equal(key(id), wanted);
  }

  /// Numbers the keys that lie end to end from `first` on, for as long as the k-th has the number
  /// after `earlier[k]`. Returns how many do.
  std::size_t follow(std::span<const StateId> earlier, std::string_view first, StateId* out) const {
    const std::size_t size = first.size();
    if (size != key_size_ || !ends_.empty()) return 0;
    const char* keys = keys_.data();
    std::size_t k = 0;
    for (; k < earlier.size(); ++k) {
      const std::size_t id = earlier[k] + std::size_t{1};
      if (id >= size_ || !equal({keys + id * size, size}, {first.data() + k * size, size})) break;
      out[k] = static_cast<StateId>(id);
    }
    return k;
  }

  StateId intern(std::string_view wanted, Hash hash, StateId guessed) {
    return is_key_of(guessed, wanted) ? guessed : intern(wanted, hash);
  }
  StateId intern(std::string_view key) { return intern(key, hash_of(key)); }
  StateId intern(std::string_view key, Hash hash) {
    const std::size_t at = probe(key, hash);
    return slots_[at].id != kFree ? slots_[at].id : insert(key, hash);
  }

  std::optional<StateId> find(std::string_view key) const {
    const StateId id = slots_[probe(key, hash_of(key))].id;
    return id != kFree ? std::optional(id) : std::nullopt;
  }

 private:
  struct Slot {
    Hash hash = 0;
    StateId id = kFree;
  };

  static std::uint64_t word_at(const char* bytes) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return word;
  }

  [[gnu::always_inline]] static Hash hash_of(std::string_view key) {
    std::uint64_t hash = key.size();
    const auto mix = [&](std::uint64_t word) {
      hash = (hash ^ word) * 0x9E3779B97F4A7C15;
      hash ^= hash >> 32;
    };
    std::uint64_t last = 0;
    if (key.size() < 8) {
      for (const char byte : key) last = last << 8 | static_cast<unsigned char>(byte);
      mix(0);
    } else {
      for (std::size_t at = 0; at + 8 < key.size(); at += 8) mix(word_at(&key[at]));
      last = word_at(&key[key.size() - 8]);
    }
    mix(last);
    mix(0);
    return static_cast<Hash>(hash);
  }

  /// For the usual short key, a call of memcmp would take longer than the comparison.
  static bool equal(std::string_view a, std::string_view b) {
    if (a.size() != b.size() || a.size() < 8 || a.size() > 16) return a == b;
    return word_at(a.data()) == word_at(b.data()) &&
           word_at(&a[a.size() - 8]) == word_at(&b[b.size() - 8]);
  }

  /// The slot that holds the key, or else the free one where it belongs.
  std::size_t probe(std::string_view wanted, Hash hash) const {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot slot = slots_[at];
      if (slot.id == kFree || (slot.hash == hash && equal(key(slot.id), wanted))) return at;
    }
  }

  StateId insert(std::string_view key, Hash hash);

  LargeVector<Slot> slots_ = LargeVector<Slot>(64);
  std::size_t size_ = 0;
  std::size_t key_size_ = 0;
  LargeVector<std::size_t> ends_;  // Empty while all keys have that size.
  LargeVector<char> keys_;
};

}  // namespace localmdp
