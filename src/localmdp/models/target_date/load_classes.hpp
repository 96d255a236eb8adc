#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <unordered_map>
#include <vector>

#include "localmdp/models/target_date/load_table.hpp"

namespace localmdp::target_date {

/// Merges loads that no future can tell apart: two are alike for m more items if every sequence of
/// at most m items costs the same on both, item by item. See docs/explanations/built-in-hints.md.
class LoadClasses {
 public:
  explicit LoadClasses(LoadTable& loads);

  /// The smallest load that is alike for `items_left` more items, or `load` itself where the search
  /// would be too large. The answer does not depend on what was asked before.
  Load representative(Load load, std::size_t items_left);

  std::size_t work() const { return class_of_.size(); }

 private:
  using Class = std::uint32_t;

  Class class_of(Load load, std::size_t items_left);
  Load nth_smallest(std::size_t rank);

  LoadTable& loads_;
  std::size_t longest_future_ = 0;
  std::vector<Load> by_size_{kEmpty};
  std::size_t extended_ = 0;  ///< by_size_ holds the successors of its first so many loads.
  std::map<std::vector<std::uint32_t>, Class> class_by_signature_;
  std::unordered_map<std::uint64_t, Class> class_of_;
  std::unordered_map<Class, Load> representative_;
  std::vector<std::size_t> searched_;  ///< By items left: how many of by_size_ are classified.
};

}  // namespace localmdp::target_date
