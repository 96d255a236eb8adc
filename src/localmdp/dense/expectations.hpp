#pragma once

#include "localmdp/dense/members.hpp"
#include "localmdp/dense/stage.hpp"

namespace localmdp::dense {

/// The means of the next states' values over the events, for one thread. A mean is NaN if the
/// chances are no chances, or if one of them leads to a NaN.
class Expectations {
 public:
  /// `panel` holds the values, and `controls` says which means are needed.
  Expectations(const Stage& stage, const double* panel, const ControlLists& controls);

  void begin(const Layout::Task& task);
  /// For the task's groups in this band and tile.
  void compute(std::size_t band, std::size_t tile);
  const Block& of(std::size_t control) const { return means_[layout_.column_of[control]]; }
  double work() const { return static_cast<double>(work_); }

  struct Entry {
    double weight;
    std::size_t line;  ///< Where its target's values begin, within a tile.
  };
  /// A sum for each of eight lanes.
  struct alignas(64) Octet : std::array<double, 8> {};

 private:
  /// What the task has found for one family.
  struct Rows {
    Lanes wanted = 0;
    std::vector<Entry> entries;  // If it merges; else the next.
    std::array<std::size_t, kLanes + 1> ends{};
    std::vector<Octet> sums;
  };

  void note_needs(std::size_t band, std::size_t tile);
  template <class Visit>
  void for_each_piece(std::size_t family, Visit visit);
  void sum_by_lane(std::size_t family);
  void sum_by_row(std::size_t family);
  void list_entries(std::size_t family);
  void merge(std::span<const Entry> listed, double scale, std::vector<Entry>& out);
  void compute_row(std::size_t family, std::size_t row, std::size_t first_lane, std::size_t tile);

  const Stage& stage_;
  const Layout& layout_ = stage_.layout;
  const double* panel_;
  const ControlLists& controls_;
  Layout::Task task_{};
  std::vector<Rows> rows_;    // By family.
  std::vector<Lanes> needs_;  // By column.
  std::vector<Block> means_;  // By column.
  std::size_t work_ = 0;
  // Room to work in.
  StateBlocks state_;
  BlockProgram::Registers registers_;
  std::array<std::vector<Entry>, kLanes> listed_;
  std::vector<std::uint32_t> slots_;
  std::vector<double> products_;
};

}  // namespace localmdp::dense
