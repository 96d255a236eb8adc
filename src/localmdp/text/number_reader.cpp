#include "localmdp/text/number_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/python_literal.hpp"
#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

constexpr auto kNowhere = std::string_view::npos;

/// Whether exactly three digits start at `at`.
bool group_starts(std::string_view text, std::size_t at) {
  return std::min(text.find_first_not_of("0123456789", at), text.size()) == at + 3;
}

/// Removes the separator where it stands between a digit and a group of three.
void remove_grouping(std::string& text, std::string_view separator) {
  for (auto at = text.find(separator, 1); at != kNowhere; at = text.find(separator, at + 1)) {
    if (is_digit(text[at - 1]) && group_starts(text, at + separator.size()))
      text.erase(at, separator.size());
  }
}

/// The text without the thousands separators that cannot be a decimal mark.
std::string ungrouped(std::string_view typed) {
  std::string text(typed.substr(0, 1000));
  for (const char* separator : {" ", "\u00A0", "\u202F", "'", "\u2019"})
    remove_grouping(text, separator);
  const std::size_t first = text.find_first_of(".,");
  if (first != text.find_last_of(".,") && text.find('/') == kNowhere) {
    remove_grouping(text, std::string(1, text[first]));
  }
  return text.size() < 900 ? text : std::string(typed);
}

}  // namespace

double NumberReader::read(std::string_view text, std::size_t line, std::string_view meaning) {
  if (const auto plain = parse_number(text)) {
    note(point_, text, text.find('.'), line);
    return *plain;
  }
  std::string local = ungrouped(without_numpy(text));
  const std::size_t at = local.find_first_of(".,");
  if (at != kNowhere) note(local[at] == '.' ? point_ : comma_, local, at, line);
  std::replace(local.begin(), local.end(), ',', '.');
  if (const auto number = parse_number(local)) return *number;
  throw Error(located(file_, line, fmt::format("{}: {}", meaning, not_a_number(text))));
}

double NumberReader::read_unbounded(std::string_view text, std::size_t line,
                                    std::string_view meaning) {
  const auto infinite = parse_infinity(text);
  return infinite ? *infinite : read(text, line, meaning);
}

void NumberReader::note(Mark& mark, std::string_view text, std::size_t at, std::size_t line) {
  if (at == kNowhere) return;
  const std::size_t first_digit = text.find_first_of("0123456789");
  const bool may_group = first_digit < at && at <= first_digit + 3 && text[first_digit] != '0' &&
                         group_starts(text, at + 1);
  if (!may_group) {
    mark.is_decimal = true;
  } else if (mark.doubtful.empty()) {
    mark.doubtful = text;
    mark.doubtful_line = line;
  }
}

void NumberReader::finish() const {
  const auto refuse_doubt = [&](const Mark& mark, const char* name) {
    if (mark.doubtful.empty()) return;
    throw Error(located(file_, mark.doubtful_line,
                        fmt::format("{} is ambiguous: the {} may mark decimals or thousands; write "
                                    "all numbers with a decimal point and no thousands separator",
                                    quote(mark.doubtful), name)));
  };
  if (!comma_.is_decimal || point_.is_decimal) refuse_doubt(comma_, "comma");
  if (comma_.is_decimal) refuse_doubt(point_, "point");
}

}  // namespace localmdp
