#include "localmdp/dense/panel.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp::dense {

Panel::Panel(Formula& formula, const Layout& layout, const Box& box, const Grid& ahead)
    : layout_(layout), line_size_(layout.slots.size() * layout.width) {
  if (line_size_ > 4) line_size_ = (line_size_ + 7) / 8 * 8;
  std::vector<std::size_t> moved;
  std::vector<Term> offsets(layout.slots.size(), formula.constant(0));
  for (const Grid::Axis& axis : ahead.axes()) {
    if (has_lane(layout.moved, axis.coordinate)) {
      moved.push_back(axis.coordinate);
      strides_.push_back(axis.stride);
      continue;
    }
    const Grid alone(box, {&axis.coordinate, 1});
    for (std::size_t slot = 0; slot < offsets.size(); ++slot)
      offsets[slot] = offsets[slot] + Exact(axis.stride) * alone.place(formula, layout.slots[slot]);
  }
  targets_ = Grid(box, moved);
  offsets_ = BlockProgram(offsets);
}

void Panel::offsets_in(std::size_t tile, BlockProgram::Registers& registers,
                       std::vector<std::int32_t>& out) const {
  StateBlocks state;
  layout_.lanes.load(tile * layout_.width, offsets_.variables(), state.data());
  offsets_.run(state.data(), registers);
  out.assign(line_size_, -1);
  for (std::size_t slot = 0; slot < layout_.slots.size(); ++slot) {
    const Block& own = offsets_.output(slot, registers);
    for (std::size_t lane = 0; lane < layout_.width; ++lane)
      out[slot * layout_.width + lane] = static_cast<std::int32_t>(own[lane] >= 0 ? own[lane] : -1);
  }
}

std::size_t Panel::offset_of(std::size_t target) const {
  std::size_t offset = 0;
  for (std::size_t k = strides_.size(); k-- > 0; target /= targets_.axes()[k].count)
    offset += target % targets_.axes()[k].count * strides_[k];
  return offset;
}

void Panel::fill(const double* values, double* out, const Workers& workers) const {
  const std::size_t lines = outside() + 1;
  const std::size_t run = strides_.empty() ? 1 : targets_.axes().back().count;
  const std::size_t stride = strides_.empty() ? 0 : strides_.back();
  workers.share(layout_.tiles * lines, work(), [&](Threads::Shard shard) {
    BlockProgram::Registers registers;
    std::vector<std::int32_t> offsets;
    for (std::size_t line = shard.first; line < shard.end;) {
      const std::size_t target = line % lines;
      if (offsets.empty() || target == 0) offsets_in(line / lines, registers, offsets);
      if (target == outside()) {
        std::fill_n(out + line++ * line_size_, line_size_, NAN);
        continue;
      }
      std::size_t from = offset_of(target);
      for (const std::size_t end = std::min(shard.end, line + run - target % run); line < end;
           ++line, from += stride) {
        double* const to = out + line * line_size_;
        for (std::size_t k = 0; k < line_size_; ++k)
          to[k] = offsets[k] >= 0 ? values[from + static_cast<std::size_t>(offsets[k])] : NAN;
      }
    }
  });
  std::fill_n(out + size() - 8, 8, 0);
}

}  // namespace localmdp::dense
