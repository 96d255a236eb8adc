#include "localmdp/support/suggest.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>
#include <utf8proc.h>

namespace localmdp {
namespace {

constexpr std::size_t kLongestCompared = 200;
constexpr std::size_t kLongestList = 16;

char folded(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Levenshtein's distance, blind to letter case. Two letters that change places count as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::vector<std::size_t> last = row;
  std::vector<std::size_t> before = row;
  std::iota(row.begin(), row.end(), 0);
  const auto match = [&](std::size_t i, std::size_t j) {
    return folded(a[i - 1]) == folded(b[j - 1]);
  };
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::swap(before, last);
    std::swap(last, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j - 1] + (match(i, j) ? 0 : 1), last[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && match(i, j - 1) && match(i - 1, j))
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0) == 0x80; }

/// The bytes of the first character, or 0 if it is a control character or not valid in UTF-8 or
/// XML.
std::size_t printable_size(std::string_view text) {
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t size = utf8proc_iterate(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
  const bool shows = size > 0 && code >= 0x20 && code != 0x7F && code != 0xFFFE && code != 0xFFFF;
  return shows ? static_cast<std::size_t>(size) : 0;
}

}  // namespace

std::string printable(std::string_view text, std::size_t most_bytes) {
  std::size_t shown = std::min(text.size(), most_bytes);
  while (shown > 0 && shown < text.size() && continues_character(text[shown])) --shown;
  std::string result;
  for (std::string_view rest = text.substr(0, shown); !rest.empty();) {
    const std::size_t size = printable_size(rest);
    if (size > 0) {
      result += rest.substr(0, size);
    } else {
      result += rest.front() == '\n'
                    ? "\\n"
                    : fmt::format("\\x{:02x}", static_cast<unsigned char>(rest.front()));
    }
    rest.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return result + (shown < text.size() ? "..." : "");
}

std::string quote(std::string_view text) { return fmt::format("'{}'", printable(text)); }

std::string suggest(std::string_view typed, const std::vector<std::string>& valid) {
  typed = typed.substr(0, kLongestCompared);
  const std::string* nearest = nullptr;
  std::size_t least = std::min(typed.size(), 3 + typed.size() / 4);
  for (const std::string& name : valid) {
    if (name.size() > typed.size() + least) continue;
    if (const std::size_t distance = edit_distance(typed, name); distance < least) {
      least = distance;
      nearest = &name;
    }
  }
  if (nearest != nullptr) return "; did you mean " + quote(*nearest) + "?";
  if (valid.size() > kLongestList) return "";
  std::string list;
  for (const std::string& name : valid) list += (list.empty() ? "; expected " : ", ") + quote(name);
  return list;
}

}  // namespace localmdp
