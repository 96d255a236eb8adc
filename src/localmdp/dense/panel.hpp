#pragma once

#include "localmdp/dense/layout.hpp"
#include "localmdp/dense/workers.hpp"
#include "localmdp/formula/block_program.hpp"

namespace localmdp::dense {

/// The order in which a stage reads the values of its next states. For each tile and each *target*,
/// which is a place among the moved coordinates, a line has all slots, and each slot all lanes.
/// One more target stands for all that lie outside the box.
class Panel {
 public:
  /// The layout must outlive it. `ahead` is the grid of the next states, on their box.
  Panel(Formula& formula, const Layout& layout, const Box& box, const Grid& ahead);

  const Grid& targets() const { return targets_; }
  std::size_t outside() const { return targets_.size(); }
  std::size_t line_size() const { return line_size_; }
  std::size_t tile_size() const { return (outside() + 1) * line_size_; }
  /// With room for a vector that begins at the last number.
  std::size_t size() const { return layout_.tiles * tile_size() + 8; }
  double work() const { return 3 * static_cast<double>(size()); }

  /// Copies the values into `out`, with NaN for all that lies outside the box.
  void fill(const double* values, double* out, const Workers& workers) const;

  /// A next state's place is the sum of these two. The first is by the entry of a line, and is
  /// negative outside the box.
  void offsets_in(std::size_t tile, BlockProgram::Registers& registers,
                  std::vector<std::int32_t>& out) const;
  std::size_t offset_of(std::size_t target) const;

 private:
  const Layout& layout_;
  Grid targets_;
  std::vector<std::size_t> strides_;  // Of the next states, by the axis of the targets.
  std::size_t line_size_;
  BlockProgram offsets_;  // By slot.
};

}  // namespace localmdp::dense
