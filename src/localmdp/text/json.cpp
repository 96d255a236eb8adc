#include "localmdp/text/json.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/support/errors.hpp"

namespace localmdp {
namespace {

/// The position of the quote that closes the string which opens at `at`.
std::size_t end_of_string(std::string_view text, std::size_t at) {
  for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\' ? 1U : 0U;
  return at;
}

void check_depth(std::string_view text) {
  int depth = 0;
  for (std::size_t at = 0; at < text.size() && depth >= 0; ++at) {
    const char c = text[at];
    if (c == '"') at = end_of_string(text, at);
    if (c == ']' || c == '}') --depth;
    if ((c == '[' || c == '{') && ++depth > kDeepestJson) fail_on_depth();
  }
}

}  // namespace

void fail_on_depth() { throw Error(fmt::format("JSON nested more than {} deep", kDeepestJson)); }

nlohmann::json parse_json(std::string_view text) {
  check_depth(text);
  try {
    return nlohmann::json::parse(text);
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view before = text.substr(0, error.byte > 0 ? error.byte - 1 : 0);
    const auto line = 1 + std::count(before.begin(), before.end(), '\n');
    const std::size_t column = before.size() - before.rfind('\n');
    throw Error(line > 1 ? fmt::format("not valid JSON at line {}, column {}", line, column)
                         : fmt::format("not valid JSON at column {}", column));
  } catch (const nlohmann::json::exception&) {
    throw Error("a JSON number is too large");
  }
}

std::string json_string(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace localmdp
