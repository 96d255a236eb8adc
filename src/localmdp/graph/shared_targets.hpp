#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "localmdp/support/large_vector.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Stores a row's successors, unless they are there already. Where a control leads to an
/// intermediate state and chance takes over from there, many rows have the same list of successors,
/// or the beginning of another's.
class SharedTargets {
 public:
  std::size_t bytes() const { return lists_.size() * sizeof(List); }

  /// Returns where the list lies in `targets`. What earlier calls have put there stays.
  std::size_t add(std::span<const StateId> list, LargeVector<StateId>& targets) {
    // A look waits for memory, so after many in vain it is taken only for a sample of the states.
    if (list.size() < kShortest || (credit_ == 0 && list.front() % kMostCredit != 0))
      return append(list, 0, targets);
    if (lists_.size() <= list.front()) lists_.resize(list.front() + std::size_t{1});
    List& known = lists_[list.front()];
    const auto count = static_cast<std::uint32_t>(list.size());
    const bool begins_alike = known.count > 0 && begins_with(list, known, targets);
    if (begins_alike && count <= known.count) return known.first;
    if (begins_alike && has_room(known, count, targets)) {
      std::ranges::copy(list, targets.begin() + known.first);
      known.count = count;
      return known.first;
    }
    // A list that has grown once gets room to grow again.
    const std::size_t first = append(list, begins_alike ? count / 2 : 0, targets);
    known = {static_cast<std::uint32_t>(first), count};
    return first;
  }

 private:
  struct List {
    std::uint32_t first = 0;
    std::uint32_t count = 0;
  };

  static constexpr std::size_t kShortest = 4;
  static constexpr int kMostCredit = 64;
  static constexpr StateId kRoom = ~StateId{0};

  static std::size_t append(std::span<const StateId> list, std::size_t room,
                            LargeVector<StateId>& targets) {
    const std::size_t first = targets.size();
    targets.resize_for_overwrite(first + list.size() + room);
    std::fill_n(std::ranges::copy(list, targets.begin() + first).out, room, kRoom);
    return first;
  }

  static bool has_room(List known, std::size_t count, const LargeVector<StateId>& targets) {
    const StateId* first = targets.data() + known.first;
    return known.first + count <= targets.size() &&
           std::all_of(first + known.count, first + count, [](StateId id) { return id == kRoom; });
  }

  /// Whether one is the beginning of the other.
  bool begins_with(std::span<const StateId> list, List known, const LargeVector<StateId>& targets) {
    const std::span shared = list.first(std::min<std::size_t>(list.size(), known.count));
    const bool is_alike = std::equal(shared.begin(), shared.end(), targets.data() + known.first);
    credit_ = is_alike ? kMostCredit : std::max(0, credit_ - 1);
    return is_alike;
  }

  LargeVector<List> lists_;  // By state: the last list that was stored and begins with it.
  int credit_ = kMostCredit;
};

}  // namespace localmdp
