#include "localmdp/text/python_literal.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "localmdp/text/json.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

/// Moves the string that `text` starts with, in either kind of quotes, to `json`.
void take_python_string(std::string_view& text, std::string& json) {
  const char quote = text.front();
  json += '"';
  std::size_t at = 1;
  for (; at < text.size() && text[at] != quote; ++at) {
    const bool escaped = text[at] == '\\' && at + 1 < text.size();
    at += escaped ? 1 : 0;
    if (text[at] == '"' || (escaped && text[at] != '\'')) json += '\\';
    json += text[at];
  }
  if (at < text.size()) json += '"';
  text.remove_prefix(std::min(at + 1, text.size()));
}

bool is_word_character(char c) {
  return is_digit(c) || c == '_' || c == '.' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/// Takes a quoted string, a word, or else one character off the text.
std::string_view take_token(std::string_view& text) {
  std::size_t end = 1;
  if (text.front() == '\'' || text.front() == '"') {
    while (end < text.size() && text[end] != text.front()) end += text[end] == '\\' ? 2U : 1U;
    ++end;
  } else if (is_word_character(text.front())) {
    while (end < text.size() && is_word_character(text[end])) ++end;
  }
  const std::string_view token = text.substr(0, end);
  text.remove_prefix(token.size());
  return token;
}

bool is_wrapper(std::string_view word) {
  if (word == "array" || word == "tensor") return true;
  if (!word.starts_with("np.") && !word.starts_with("numpy.")) return false;
  word.remove_prefix(word.find('.') + 1);
  return std::ranges::any_of(std::array{"int", "uint", "float", "long", "bool", "str", "array"},
                             [&](const char* type) { return word.starts_with(type); });
}

/// Whether only spaces part two items of a list, as where NumPy prints an array.
bool lacks_comma(std::string_view before, std::string_view after) {
  const bool ends_item = is_digit(before.back()) || before.back() == ']' ||
                         before.ends_with("True") || before.ends_with("False");
  return ends_item && after.find_first_of("-0123456789[TF") == 0;
}

enum class Open : std::uint8_t { list, parenthesis, wrapper };

/// Keeps track of the brackets, and completes NumPy's "1." within them.
void copy_token(std::string_view token, std::vector<Open>& open, std::string& plain) {
  if (token == "[" || token == "(") open.push_back(token == "[" ? Open::list : Open::parenthesis);
  if ((token == "]" || token == ")") && !open.empty()) open.pop_back();
  plain += token;
  if (!open.empty() && is_digit(token.front()) && token.back() == '.') plain += '0';
}

}  // namespace

std::string without_numpy(std::string_view text) {
  std::vector<Open> open;
  const auto is_in = [&](Open kind) { return !open.empty() && open.back() == kind; };
  std::string plain;
  while (!text.empty()) {
    const std::string_view token = take_token(text);
    if (text.starts_with('(') && is_wrapper(token)) {
      text.remove_prefix(1);
      open.push_back(Open::wrapper);
    } else if (is_in(Open::wrapper) && (token == "," || token == ")")) {
      // What follows a comma is a keyword, such as dtype.
      if (token == ",") text.remove_prefix(text.find(')') + 1);
      open.pop_back();
    } else if (token == "np.True_" || token == "np.False_") {
      plain += token.substr(3, token.size() - 4);
    } else if (token == " " && is_in(Open::list) && lacks_comma(plain, text)) {
      plain += ", ";
    } else if (token != " " || !is_in(Open::list) || !text.starts_with(' ')) {
      copy_token(token, open, plain);
    }
  }
  return plain;
}

std::string python_literal_as_json(std::string_view printed) {
  using Spelling = std::pair<std::string_view, std::string_view>;
  constexpr std::array<Spelling, 6> kSpellings{{{"(", "["},
                                                {",)", "]"},
                                                {")", "]"},
                                                {"True", "true"},
                                                {"False", "false"},
                                                {"None", "null"}}};
  const std::string plain = without_numpy(trim(printed));
  std::string json;
  for (std::string_view text = plain; !text.empty();) {
    if (text.front() == '\'' || text.front() == '"') {
      take_python_string(text, json);
      continue;
    }
    const auto* word = std::ranges::find_if(
        kSpellings, [&](const Spelling& spelling) { return text.starts_with(spelling.first); });
    json += word != kSpellings.end() ? word->second : text.substr(0, 1);
    text.remove_prefix(word != kSpellings.end() ? word->first.size() : 1);
  }
  return json;
}

bool same_json(std::string_view a, std::string_view b) {
  const auto may_be_one = [](std::string_view text) {
    return text.find_first_of("[({TtFfna") == 0;
  };
  if (!may_be_one(a) || !may_be_one(b)) return false;
  const std::string first = python_literal_as_json(a);
  const std::string second = python_literal_as_json(b);
  return nlohmann::json::accept(first) && nlohmann::json::accept(second) &&
         parse_json(first) == parse_json(second);
}

}  // namespace localmdp
