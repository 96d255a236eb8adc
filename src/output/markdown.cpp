#include "output/markdown.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/suggest.hpp"

namespace localmdp::app {

std::string plain(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text, 1000)) {
    if (c == '<' || c == '&') {
      escaped += c == '<' ? "&lt;" : "&amp;";
      continue;
    }
    if (std::string_view("\\`*_[]|~$").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

std::string table(const std::vector<Cells>& rows) {
  const auto line = [](const Cells& cells) {
    return fmt::format("| {} |\n", fmt::join(cells, " | "));
  };
  std::string text = line(rows.front()) + line(Cells(rows.front().size(), "---"));
  for (std::size_t k = 1; k < rows.size(); ++k) text += line(rows[k]);
  return text + "\n";
}

}  // namespace localmdp::app
