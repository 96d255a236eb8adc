#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <fmt/format.h>

namespace localmdp {

/// Quoted where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_cell(std::string_view text);

/// Whether a name in a cell is read as it was written. Readers take an empty cell for a missing
/// one, and unify line ends.
bool reads_back(std::string_view text);

/// The text of a cell that `csv_cell` wrote.
std::string_view without_guard(std::string_view cell);

/// The shortest form that reads back as the same number, in any locale.
template <class Number>
  requires std::is_arithmetic_v<Number>
std::string csv_cell(Number number) {
  return fmt::format("{}", +number);
}

template <class Value>
std::string csv_cell(const std::optional<Value>& value) {
  return value ? csv_cell(*value) : "";
}

/// One line, with its end.
template <class First, class... Rest>
std::string csv_row(const First& first, const Rest&... rest) {
  std::string row = csv_cell(first);
  (row.append(",").append(csv_cell(rest)), ...);
  return row + '\n';
}

}  // namespace localmdp
