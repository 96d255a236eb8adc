#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "localmdp/mdp/transitions.hpp"

namespace localmdp {

/// Says that a limit has been met, so that the states of a batch which are left should wait.
using Enough = std::function<bool()>;

/// A model's answers for several states, as flat arrays. Each state has a range of the rows, and
/// each row a range of the arcs.
struct Batch {
  using Index = std::uint32_t;

  struct Row {
    double cost;  ///< In the model's own sign.
    double cost_error;
    ControlId control;
    Index end_arc;
  };

  struct Key {
    Index offset;
    Index size;
  };

  std::vector<Index> end_rows;  ///< By state.
  std::vector<Row> rows;
  std::vector<double> chances;  ///< By arc, as is the next.
  std::vector<Key> successors;
  std::vector<char> key_bytes;
  std::vector<std::pair<Index, Hint>> hints;  ///< For the arcs that have any, in their order.
  double largest_move = 0;                    ///< As Transitions::largest_move.

  std::size_t size() const { return end_rows.size(); }
  Index first_row(std::size_t state) const { return state == 0 ? 0 : end_rows[state - 1]; }
  Index first_arc(std::size_t row) const { return row == 0 ? 0 : rows[row - 1].end_arc; }
  std::span<const Row> rows_of(std::size_t state) const {
    return std::span(rows).subspan(first_row(state), end_rows[state] - first_row(state));
  }
  StateView successor(std::size_t arc) const {
    return {key_bytes.data() + successors[arc].offset, successors[arc].size};
  }

  /// Whether more states would push it out of the processor's cache.
  bool is_full() const { return chances.size() + key_bytes.size() / 16 >= std::size_t{1} << 14; }
  void clear();

  /// Adds one state's answer. `cost_error` is for the controls that do not give their own.
  void append(const Transitions& answer, double cost_error);
  /// Adds a row of a model with NumberedStates to the state that `end_state` will close.
  void add_row(Row row, std::span<const double> row_chances, std::span<const std::uint32_t> next);
  void end_state() { end_rows.push_back(static_cast<Index>(rows.size())); }

  /// Adds one state's answer to `out`, without its hints.
  void copy_answer(std::size_t state, Transitions& out) const;
};

}  // namespace localmdp
