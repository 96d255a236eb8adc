#pragma once

#include <span>
#include <vector>

namespace localmdp {

/// What a policy is thought to cost, and by how much it exceeds each limit.
struct Column {
  double cost;
  std::vector<double> excesses;
};

struct Blend {
  std::vector<double> weights;  ///< By column. They sum to 1.
  Column mean;
  std::vector<double> prices;  ///< By limit.
};

/// The cheapest blend of the columns, by CLP. Each excess should be at most minus its `room`, and
/// any more costs its `fine` for each unit. So no price is above the fine.
Blend best_blend(std::span<const Column> columns, std::span<const double> room,
                 std::span<const double> fines);

}  // namespace localmdp
