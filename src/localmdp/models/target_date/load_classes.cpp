#include "localmdp/models/target_date/load_classes.hpp"

namespace localmdp::target_date {
namespace {

// These limits only forgo merges; they keep the tables small when there are many sizes.
constexpr std::size_t kMostFutures = 3000;
constexpr std::size_t kLongestFuture = 100;
constexpr std::size_t kMostCandidates = 1000;

}  // namespace

LoadClasses::LoadClasses(LoadTable& loads) : loads_(loads), searched_(kLongestFuture + 1) {
  // With k sizes, C(m + k, k) loads have at most m items.
  const std::size_t sizes = loads.sizes().size();
  for (std::size_t m = 1, futures = 1; m <= kLongestFuture; ++m) {
    futures = futures * (m + sizes) / m;
    if (futures > kMostFutures) break;
    longest_future_ = m;
  }
}

Load LoadClasses::representative(Load load, std::size_t items_left) {
  if (load == kEmpty || items_left > longest_future_) return load;
  const Class wanted = class_of(load, items_left);
  std::size_t& searched = searched_[items_left];
  while (!representative_.contains(wanted)) {
    if (searched == kMostCandidates) return load;
    const Load candidate = nth_smallest(searched++);
    representative_.try_emplace(class_of(candidate, items_left), candidate);
  }
  return representative_.at(wanted);
}

// A class is known by what each next item costs and the class that it leads to. Classes for
// different numbers of items therefore never share a number.
LoadClasses::Class LoadClasses::class_of(Load load, std::size_t items_left) {
  if (items_left == 0) return 0;
  const std::uint64_t key = std::uint64_t{load} << 32 | items_left;
  if (const auto known = class_of_.find(key); known != class_of_.end()) return known->second;
  std::vector<std::uint32_t> signature;
  for (std::size_t item = 0; item < loads_.sizes().size(); ++item) {
    signature.push_back(loads_.new_bins(load, item));
    signature.push_back(class_of(loads_.plus(load, item), items_left - 1));
  }
  const auto fresh = static_cast<Class>(class_by_signature_.size() + 1);
  return class_of_[key] = class_by_signature_.try_emplace(signature, fresh).first->second;
}

// Loads in order of their number of items. Adding sizes in rising order lists each load once.
Load LoadClasses::nth_smallest(std::size_t rank) {
  while (by_size_.size() <= rank) {
    const Load load = by_size_[extended_++];
    const Counts& counts = loads_.counts(load);
    std::size_t last = counts.size() - 1;
    while (last > 0 && counts[last] == 0) --last;
    for (std::size_t item = last; item < counts.size(); ++item) {
      by_size_.push_back(loads_.plus(load, item));
    }
  }
  return by_size_[rank];
}

}  // namespace localmdp::target_date
