#pragma once

#include <cstddef>
#include <vector>

#include "localmdp/models/target_date/instance.hpp"
#include "localmdp/models/target_date/packed_state.hpp"

namespace localmdp::target_date {

/// Bounds on J* at any state, from two small problems; docs/explanations/built-in-hints.md has the
/// argument. Below: items are poured, like a fluid, into bins that never close. Above: the best
/// policy that remembers only one bin with room in it.
class OutsideBounds {
 public:
  OutsideBounds(const TargetDateInstance& instance, const LoadTable& loads);

  Interval at(const PackedState& state);

  /// How many table entries were computed, counting each pass.
  std::size_t work() const { return work_; }

 private:
  std::size_t cells_below(std::int64_t volume) const;
  std::size_t cells_above(std::int64_t volume) const;

  double poured(std::size_t free, std::size_t item) const;
  double poured_before_item(std::size_t free) const;
  void solve_poured();

  std::size_t index(std::size_t day, std::size_t arrival, std::size_t room) const;
  double one_bin(std::size_t day, std::size_t arrival, std::size_t room, std::size_t item) const;
  double one_bin_before_date(std::size_t day, std::size_t arrival, std::size_t room) const;
  void solve_one_bin();

  const LoadTable& loads_;
  double alpha_;
  std::size_t days_;
  std::vector<double> item_chances_;
  std::vector<Chance> day_ends_;
  std::size_t cells_;  ///< A bin's volume in the tables. Sizes are rounded to the safe side.
  std::vector<std::size_t> size_below_;
  std::vector<std::size_t> size_above_;
  std::vector<double> poured_;   ///< By free volume, just after an item is placed.
  std::vector<double> one_bin_;  ///< By day, arrival and room, just after an item is placed.
  std::size_t work_ = 0;
};

}  // namespace localmdp::target_date
