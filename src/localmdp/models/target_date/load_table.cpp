#include "localmdp/models/target_date/load_table.hpp"

#include <limits>
#include <new>
#include <numeric>

#include "localmdp/models/instance_error.hpp"

namespace localmdp::target_date {

LoadTable::LoadTable(const std::vector<Fraction>& sizes) {
  constexpr std::int64_t kLargestCapacity = 1'000'000'000'000'000;
  for (const Fraction& size : sizes) {
    const std::int64_t factor = size.denominator / std::gcd(capacity_, size.denominator);
    if (factor > kLargestCapacity / capacity_) {
      throw InstanceError("item_sizes", "the sizes' common denominator must be at most 1e15");
    }
    capacity_ *= factor;
  }
  for (const Fraction& size : sizes) {
    sizes_.push_back(capacity_ / size.denominator * size.numerator);
  }
  insert(Counts(sizes.size()), {});
}

// Some order of the items makes next-fit optimal, and a packing with fewer bins, or as many and
// more room in the last, is never the worse one to go on from. So it suffices to try each size as
// last.
Load LoadTable::find(const Counts& counts) {
  if (const auto known = loads_.find(counts); known != loads_.end()) return known->second;
  Entry best{nullptr, std::numeric_limits<std::uint32_t>::max(), 0, 0};
  Counts fewer = counts;
  for (std::size_t item = 0; item < sizes_.size(); ++item) {
    if (counts[item] == 0) continue;
    --fewer[item];
    const Load rest = find(fewer);
    ++fewer[item];
    Entry packing = entries_[rest];
    if (packing.largest_room < sizes_[item]) {
      ++packing.bins;
      packing.largest_room = capacity_;
      packing.free_volume += capacity_;
    }
    packing.largest_room -= sizes_[item];
    packing.free_volume -= sizes_[item];
    if (packing.bins < best.bins ||
        (packing.bins == best.bins && packing.largest_room > best.largest_room)) {
      best = packing;
    }
  }
  return insert(counts, best);
}

Load LoadTable::find_plus(Load load, std::size_t item) {
  Counts more = counts(load);
  ++more[item];
  const Load next = find(more);
  return plus_[load * sizes_.size() + item] = next;
}

Load LoadTable::insert(const Counts& counts, Entry entry) {
  if (entries_.size() == kMostLoads) throw std::bad_alloc();
  const auto load = static_cast<Load>(entries_.size());
  plus_.resize((load + 1) * sizes_.size(), kEmpty);
  entries_.push_back(entry);
  entries_.back().counts = &loads_.emplace(counts, load).first->first;
  return load;
}

}  // namespace localmdp::target_date
