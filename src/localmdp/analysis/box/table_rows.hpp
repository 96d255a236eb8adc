#pragma once

#include "localmdp/dense/table.hpp"
#include "localmdp/events/compiled_model.hpp"
#include "localmdp/mdp/table.hpp"

namespace localmdp {

/// The rows that a short simulation visits, the most visited first, and if `is_whole` all others
/// after them. Under a horizon they go step by step.
std::vector<TableRow> listed_rows(CompiledModel& compiled, const dense::Table& table,
                                  bool is_whole);

/// The rows that differ from a state only in these coordinates. Under a horizon, the step is one
/// more coordinate, which comes last.
std::vector<TableRow> rows_in_plane(FormulaSource& source, const dense::Table& table,
                                    std::span<const std::int64_t> through,
                                    std::array<std::size_t, 2> axes);

}  // namespace localmdp
