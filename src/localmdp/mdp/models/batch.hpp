#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "localmdp/mdp/transitions.hpp"
#include "localmdp/support/large_vector.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// Says that a limit has been met, so that the states of a batch which are left should wait.
using Enough = std::function<bool()>;

/// A model's answers for several states, as flat arrays. Each state has a range of the rows, and
/// each row a range of the arcs.
struct Batch {
  using Index = std::uint32_t;

  /// So many arcs stay in the processor's cache.
  static constexpr std::size_t kCached = std::size_t{1} << 14;
  /// For a policy whose calls are dear. So many take some tens of megabytes.
  static constexpr std::size_t kLarge = std::size_t{1} << 21;

  struct Row {
    double cost;  ///< In the model's own sign.
    double cost_error;
    ControlId control;
    Index end_arc = 0;
    Index first_chance = 0;  ///< Rows may share their chances.
    bool rests = false;      ///< As Transitions::rests.
  };

  std::vector<Index> end_rows;  ///< By state.
  std::vector<Row> rows;
  std::vector<double> chances;
  Index successor_count = 0;
  LargeVector<char> key_bytes;                ///< Of the successors, in the order of the arcs.
  Index key_size = 0;                         ///< Of every successor, if there are no `key_ends`.
  std::vector<Index> key_ends;                ///< By arc.
  std::vector<std::pair<Index, Hint>> hints;  ///< For the arcs that have any, in their order.
  double largest_move = 0;                    ///< As Transitions::largest_move.
  std::size_t capacity = kCached;             ///< In arcs. It outlasts `clear`, as does the next.
  Threads threads;                            ///< For filling it, and for reading it.

  std::size_t size() const { return end_rows.size(); }
  Index first_row(std::size_t state) const { return state == 0 ? 0 : end_rows[state - 1]; }
  Index first_arc(std::size_t row) const { return row == 0 ? 0 : rows[row - 1].end_arc; }
  std::span<const Row> rows_of(std::size_t state) const {
    return std::span(rows).subspan(first_row(state), end_rows[state] - first_row(state));
  }
  Index arcs_in(std::size_t row) const { return rows[row].end_arc - first_arc(row); }
  std::span<const double> chances_of(std::size_t row) const {
    return {chances.data() + rows[row].first_chance, arcs_in(row)};
  }
  StateView successor(std::size_t arc) const {
    if (key_ends.empty()) return {key_bytes.data() + arc * key_size, key_size};
    const Index first = arc == 0 ? 0 : key_ends[arc - 1];
    return {key_bytes.data() + first, key_ends[arc] - first};
  }

  bool is_full() const { return successor_count + key_bytes.size() / 16 >= capacity; }
  void clear();

  /// Adds one state's answer. `cost_error` is for the controls that do not give their own.
  void append(const Transitions& answer, double cost_error);
  /// Adds the rows of another, which has no hints, and ends the states that it has ended.
  void append(const Batch& part);
  /// Adds a row of a model with NumberedStates to the state that `end_state` will close.
  void add_row(Row row, std::span<const double> row_chances, std::span<const std::uint32_t> next);
  /// Adds a row for the successors that were added since the last one.
  void end_row(Row row) {
    row.end_arc = successor_count;
    rows.push_back(row);
  }
  /// Adds so many successors, whose keys have one size and lie end to end.
  void add_successors(StateView keys, std::size_t count);
  void end_state() { end_rows.push_back(static_cast<Index>(rows.size())); }

  /// Adds one state's answer to `out`, without its hints.
  void copy_answer(std::size_t state, Transitions& out) const;
};

}  // namespace localmdp
