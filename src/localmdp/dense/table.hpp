#pragma once

#include "localmdp/dense/grid.hpp"
#include "localmdp/support/interval.hpp"
#include "localmdp/support/large_vector.hpp"

namespace localmdp::dense {

/// The table of `solve`, as arrays by the step and the place of a state.
struct Table {
  struct Cell {
    std::uint16_t control = 0;
    std::uint8_t choices = 0;  ///< As in TableRow, but at most 255. A cell without any is no row.
    bool proven = false;
  };
  static constexpr std::size_t kMostControls = 1 << 16;

  Grid grid;
  std::vector<std::string> controls;
  std::size_t steps = 0;  ///< It is 0 without a horizon.
  LargeVector<Cell> cells{};
  LargeVector<Interval> bounds{};  ///< In the model's own sign. It has one if all cells share that.
  std::size_t rows = 0;
  std::size_t proven_rows = 0;

  Interval bounds_at(std::size_t cell) const { return bounds[std::min(cell, bounds.size() - 1)]; }
};

}  // namespace localmdp::dense
