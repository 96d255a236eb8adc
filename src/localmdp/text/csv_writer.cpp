#include "localmdp/text/csv_writer.hpp"

#include <algorithm>

#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

/// Also behind apostrophes of its own, so that the guard can be told from those.
bool needs_guard(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of('\''), text.size()));
  const bool like_formula =
      text.find_first_of("\t\r") == 0 || trim(text).find_first_of("=+-@") == 0;
  return like_formula && !parse_number(text);
}

}  // namespace

std::string csv_cell(std::string_view text) {
  const bool formula = needs_guard(text);
  const bool padded = trim(text).size() != text.size();
  if (!formula && !padded && text.find_first_of(",;\"\t\r\n") == std::string_view::npos)
    return std::string(text);
  std::string cell = formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

bool reads_back(std::string_view text) {
  return !text.empty() &&
         text.find_first_of(std::string_view("\r\0", 2)) == std::string_view::npos && is_utf8(text);
}

std::string_view without_guard(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell) ? cell.substr(1) : cell;
}

}  // namespace localmdp
