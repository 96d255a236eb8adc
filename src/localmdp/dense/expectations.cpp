#include "localmdp/dense/expectations.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/models/contract.hpp"

namespace localmdp::dense {
namespace {

using Entry = Expectations::Entry;
using Octet = Expectations::Octet;

double scale_for(double total) {
  return std::abs(total - 1) <= kRescaledWithWarning ? 1 / total : NAN;
}

/// One move, at each row of a block.
struct Column {
  alignas(64) std::array<double, kLanes> weights;
  alignas(64) std::array<std::int32_t, kLanes> lines;
};

/// Reads the moves of a piece that has run.
struct MoveReader {
  const Stage::Piece& piece;
  const BlockProgram::Registers& registers;
  const Panel& panel;

  /// Adds the weights to `total`, and returns the rows where they are not 0.
  Lanes read(std::size_t move, Column& __restrict out, double* __restrict total) const {
    const double* const chances = piece.program.output(2 * move, registers).data();
    const double* const targets = piece.program.output(2 * move + 1, registers).data();
    const auto outside = static_cast<double>(panel.outside());
    const auto line_size = static_cast<double>(panel.line_size());
    Lanes possible = 0;
    for (std::size_t j = 0; j < kLanes; ++j) {
      const double weight = weight_of(chances[j]);
      out.weights[j] = weight;
      total[j] += weight;
      out.lines[j] =
          static_cast<std::int32_t>((targets[j] >= 0 ? targets[j] : outside) * line_size);
      possible |= static_cast<Lanes>(weight != 0) << j;
    }
    return possible;
  }
};

LOCALMDP_VECTORISED void add_by_lane(const MoveReader& reader, const double* __restrict values,
                                     double* __restrict sums, double* __restrict total) {
  Column column;
  for (std::size_t move = 0; move < reader.piece.moves; ++move) {
    if (reader.read(move, column, total) == 0) continue;
    for (std::size_t j = 0; j < kLanes; ++j) {
      const double term = column.weights[j] * values[column.lines[j]];
      sums[j] += column.weights[j] != 0 ? term : 0;
    }
  }
}

LOCALMDP_VECTORISED void add_by_row(const MoveReader& reader, Lanes rows, const double* values,
                                    Octet* sums, double* total) {
  using Vector = double __attribute__((vector_size(sizeof(Octet)), aligned(8), may_alias));
  Column column;
  for (std::size_t move = 0; move < reader.piece.moves; ++move) {
    for_each_lane(reader.read(move, column, total) & rows, [&](std::size_t row) {
      *reinterpret_cast<Vector*>(&sums[row]) +=
          column.weights[row] * *reinterpret_cast<const Vector*>(values + column.lines[row]);
    });
  }
}

/// Moves that follow each other often have one target.
LOCALMDP_VECTORISED void list_by_row(const MoveReader& reader, Lanes rows,
                                     std::vector<Entry>* listed, double* total) {
  Column column;
  for (std::size_t move = 0; move < reader.piece.moves; ++move) {
    for_each_lane(reader.read(move, column, total) & rows, [&](std::size_t row) {
      const auto line = static_cast<std::size_t>(column.lines[row]);
      if (listed[row].empty() || listed[row].back().line != line)
        listed[row].emplace_back().line = line;
      listed[row].back().weight += column.weights[row];
    });
  }
}

template <std::size_t kCount>
void multiply_some(std::span<const Entry> row, const double* __restrict values,
                   double* __restrict out) {
  std::array<double, kCount> sums{};
  for (const auto [weight, line] : row) {
#pragma GCC unroll 32
    for (std::size_t j = 0; j < kCount; ++j) sums[j] += weight * values[line + j];
  }
  std::ranges::copy(sums, out);
}

/// One row of the matrix, times so many columns, and up to seven more.
LOCALMDP_VECTORISED void multiply(std::span<const Entry> row, const double* values,
                                  std::size_t columns, double* out) {
  std::size_t done = 0;
  for (; done + 24 < columns; done += 32) multiply_some<32>(row, values + done, out + done);
  for (; done + 8 < columns; done += 16) multiply_some<16>(row, values + done, out + done);
  if (done < columns) multiply_some<8>(row, values + done, out + done);
}

}  // namespace

Expectations::Expectations(const Stage& stage, const double* panel, const ControlLists& controls)
    : stage_(stage),
      panel_(panel),
      controls_(controls),
      rows_(layout_.families.size()),
      needs_(layout_.columns),
      means_(layout_.columns),
      products_(stage.panel.line_size() + 8) {}

/// Adds what the task's groups in this band and tile need.
void Expectations::note_needs(std::size_t band, std::size_t tile) {
  for (std::size_t free = task_.first_free; free < task_.end_free; ++free) {
    const Lanes* const lists =
        &controls_[layout_.group(free, band, tile).number * layout_.controls()];
    for (std::size_t u = 0; u < layout_.controls(); ++u) needs_[layout_.column_of[u]] |= lists[u];
  }
}

void Expectations::begin(const Layout::Task& task) {
  task_ = task;
  for (Rows& own : rows_) own.wanted = 0;
  for (std::size_t band = task.first_band; band < task.end_band; ++band) {
    std::ranges::fill(needs_, 0);
    for (std::size_t tile = task.first_tile; tile < task.end_tile; ++tile) note_needs(band, tile);
    for (std::size_t family = 0; family < rows_.size(); ++family) {
      Lanes any = 0;
      for (std::size_t slot = 0; slot < layout_.families[family].slots; ++slot)
        any |= needs_[layout_.families[family].first_column + slot];
      rows_[family].wanted |= layout_.rows_with(any)
                              << (band - task.first_band) * layout_.band_rows;
    }
  }
  Axes loaded = 0;
  for (std::size_t family = 0; family < rows_.size(); ++family) {
    if (rows_[family].wanted == 0) continue;
    const Stage::Matrix& matrix = stage_.matrices[family];
    layout_.rows.load(task.first_band * layout_.band_rows, matrix.variables & ~loaded,
                      state_.data());
    loaded |= matrix.variables;
    work_ += 12 * matrix.steps + 30 * matrix.moves;
    if (stage_.merges(family)) {
      list_entries(family);
    } else if (layout_.families[family].slots * layout_.width > 1) {
      sum_by_row(family);
    } else {
      sum_by_lane(family);
    }
  }
}

template <class Visit>
void Expectations::for_each_piece(std::size_t family, Visit visit) {
  for (const Stage::Piece& piece : stage_.matrices[family].pieces) {
    piece.program.run(state_.data(), registers_);
    visit(MoveReader{piece, registers_, stage_.panel});
  }
}

/// With nothing passed along, the lanes of a vector are rows.
void Expectations::sum_by_lane(std::size_t family) {
  const Layout::Family& own = layout_.families[family];
  Block& sums = means_[own.first_column] = {};
  Block total{};
  for_each_piece(family, [&](const MoveReader& reader) {
    add_by_lane(reader, panel_ + own.first_slot, sums.data(), total.data());
  });
  for (std::size_t j = 0; j < kLanes; ++j) sums[j] *= scale_for(total[j]);
  work_ += kLanes * stage_.matrices[family].moves;
}

void Expectations::sum_by_row(std::size_t family) {
  Rows& own = rows_[family];
  own.sums.assign(kLanes, {});
  Block total{};
  for_each_piece(family, [&](const MoveReader& reader) {
    add_by_row(reader, own.wanted, panel_ + layout_.families[family].first_slot * layout_.width,
               own.sums.data(), total.data());
  });
  for_each_lane(own.wanted, [&](std::size_t row) {
    for (double& sum : own.sums[row]) sum *= scale_for(total[row]);
    work_ += 3 * stage_.matrices[family].moves;
  });
}

void Expectations::list_entries(std::size_t family) {
  Rows& own = rows_[family];
  Block total{};
  for_each_piece(family, [&](const MoveReader& reader) {
    list_by_row(reader, own.wanted, listed_.data(), total.data());
  });
  own.entries.clear();
  for (std::size_t row = 0; row < kLanes; ++row) {
    if (has_lane(own.wanted, row)) merge(listed_[row], scale_for(total[row]), own.entries);
    own.ends[row + 1] = own.entries.size();
    work_ += 25 * listed_[row].size();
    listed_[row].clear();
  }
}

void Expectations::merge(std::span<const Entry> listed, double scale, std::vector<Entry>& out) {
  if (std::isnan(scale)) return out.push_back({scale, 0});
  const std::size_t first = out.size();
  slots_.assign(std::bit_ceil(2 * listed.size()), 0);
  const int shift = 64 - std::countr_zero(slots_.size());
  for (const auto [weight, line] : listed) {
    std::size_t at = line * 0x9E3779B97F4A7C15 >> shift;
    while (slots_[at] != 0 && out[first + slots_[at] - 1].line != line)
      at = (at + 1) & (slots_.size() - 1);
    if (slots_[at] == 0) {
      out.emplace_back().line = line;
      slots_[at] = static_cast<std::uint32_t>(out.size() - first);
    }
    out[first + slots_[at] - 1].weight += weight * scale;
  }
}

void Expectations::compute(std::size_t band, std::size_t tile) {
  std::ranges::fill(needs_, 0);
  note_needs(band, tile);
  const std::size_t first_row = (band - task_.first_band) * layout_.band_rows;
  for (std::size_t family = 0; family < rows_.size(); ++family) {
    if (layout_.families[family].slots * layout_.width == 1) continue;
    for_each_lane(
        rows_[family].wanted >> first_row & first_lanes(layout_.band_rows),
        [&](std::size_t row) { compute_row(family, first_row + row, row * layout_.width, tile); });
  }
}

/// It leaves out the slots at either end that no lane of the row needs.
void Expectations::compute_row(std::size_t family, std::size_t row, std::size_t first_lane,
                               std::size_t tile) {
  const Layout::Family& own = layout_.families[family];
  const std::size_t width = layout_.width;
  const auto is_needed = [&, lanes = first_lanes(width) << first_lane](std::size_t slot) {
    return (needs_[own.first_column + slot] & lanes) != 0;
  };
  std::size_t first = 0;
  std::size_t end = own.slots;
  while (first < end && !is_needed(first)) ++first;
  while (first < end && !is_needed(end - 1)) --end;
  const Rows& found = rows_[family];
  const double* products = products_.data();
  if (stage_.merges(family)) {
    const std::span entries(found.entries.data() + found.ends[row],
                            found.entries.data() + found.ends[row + 1]);
    multiply(entries, panel_ + tile * stage_.panel.tile_size() + (own.first_slot + first) * width,
             (end - first) * width, products_.data());
    work_ += entries.size() * ((end - first) * width + 7) / 4;
  } else {
    products = found.sums[row].data() + first * width;
  }
  for (std::size_t slot = first; slot < end; ++slot, products += width) {
    double* const out = &means_[own.first_column + slot][first_lane];
    if (width == 1) {
      *out = *products;
    } else {
      std::copy_n(products, width, out);
    }
  }
}

}  // namespace localmdp::dense
