#include "localmdp/programs/json_line.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>

#include <fmt/format.h>

#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/json.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp::json_line {
namespace {

// The line is wrapped in a list, so that a bare number is a value like any other.
thread_local std::string wrapped;

std::string_view token_of(Value value) {
  std::string_view token = value.raw_json_token();
  while (token.size() > 1 && static_cast<unsigned char>(token.back()) <= ' ')
    token.remove_suffix(1);
  return token;
}

/// Throws Error if the line is not JSON. The slower library says where.
void check_syntax(std::string_view line) {
  std::string standard(line);
  for (const std::string_view word : {"Infinity", "NaN"}) {
    for (auto at = standard.find(word); at != std::string::npos; at = standard.find(word, at)) {
      standard.replace(at, word.size(), word.size(), '1');
    }
  }
  try {
    parse_json(standard);
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", error.what(), quote(line)));
  }
}

/// JSON's grammar, which is stricter than that of from_chars.
bool is_json_number(std::string_view token) {
  const auto take = [&](char one, char other) {
    const bool found = token.starts_with(one) || token.starts_with(other);
    token.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto take_digits = [&] {
    const auto count = std::ranges::find_if_not(token, is_digit) - token.begin();
    token.remove_prefix(static_cast<std::size_t>(count));
    return count > 0;
  };
  take('-', '-');
  if (!take('0', '0') && !take_digits()) return false;
  if (take('.', '.') && !take_digits()) return false;
  if (!take('e', 'E')) return token.empty();
  take('+', '-');
  return take_digits() && token.empty();
}

template <class Whole>
bool fits(std::string_view digits) {
  Whole value = 0;
  return std::from_chars(digits.begin(), digits.end(), value).ec == std::errc();
}

void append_number(Value value, std::string& text) {
  const std::string_view token = token_of(value);
  const std::string_view digits = token.substr(token.starts_with('-') ? 1 : 0);
  if (!digits.empty() && digits.front() != '0' &&
      std::all_of(digits.begin(), digits.end(), is_digit)) {
    if (digits.size() > 18 && !fits<std::int64_t>(token) && !fits<std::uint64_t>(token)) {
      throw Error(quote(token) + " does not fit into 64 bits; write it as a string");
    }
    text += token;
    return;
  }
  if (token == "0") return text.push_back('0');
  const double real = number(value, "a part of a state");
  if (!std::isfinite(real)) fail("a finite number in a state", value);
  if (real != std::floor(real) || real < -0x1p63 || real >= 0x1p64) {
    text += nlohmann::json(real).dump();
  } else {
    text += real < 0 ? std::to_string(static_cast<std::int64_t>(real))
                     : std::to_string(static_cast<std::uint64_t>(real));
  }
}

void append_string(std::string_view content, std::string& text) {
  const bool plain = std::none_of(content.begin(), content.end(), [](char c) {
    return c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ';
  });
  if (plain) {
    text.append(1, '"').append(content).push_back('"');
  } else {
    text += json_string(content);
  }
}

/// The usual state, a short list of whole numbers or of such lists, is copied without its spaces.
/// Returns false, having added nothing, for any other text that starts with '['.
bool append_plain_list(const char* at, std::string& text) {
  constexpr int kMostDigits = 18;
  constexpr int kMostDepth = 4;
  std::array<char, 256> copy;
  char* to = copy.data();
  constexpr std::size_t kSpare = std::size_t{2} * (kMostDigits + kMostDepth);
  for (int depth = 0; to < copy.data() + copy.size() - kSpare;) {
    for (; *at == '[' && depth < kMostDepth; ++depth) *to++ = *at++;
    if (*at == '-' && at[1] != '0') *to++ = *at++;
    const char* first = at;
    while (is_digit(*at) && at - first < kMostDigits) *to++ = *at++;
    if (at == first || (*first == '0' && at - first > 1)) return false;
    for (; *at == ']' && depth > 0; --depth) *to++ = *at++;
    if (depth == 0) {
      text.append(copy.data(), static_cast<std::size_t>(to - copy.data()));
      return true;
    }
    if (*at != ',') return false;
    *to++ = *at++;
    if (*at == ' ') ++at;
  }
  return false;
}

void append_object(Value value, std::string& text, int depth) {
  std::map<std::string_view, std::string> entries;
  for (simdjson::ondemand::field field : value.get_object()) {
    std::string& entry = entries[field.unescaped_key().value()];
    entry.clear();
    append_canonical(field.value(), entry, depth + 1);
  }
  text += '{';
  for (const auto& [key, entry] : entries) {
    if (text.back() != '{') text += ',';
    append_string(key, text);
    text.append(1, ':').append(entry);
  }
  text += '}';
}

}  // namespace

void read(std::string_view line, const std::function<void(Value)>& use) {
  thread_local simdjson::ondemand::parser parser;
  wrapped.assign(1, '[').append(line).append(1, ']');
  wrapped.reserve(wrapped.size() + simdjson::SIMDJSON_PADDING);
  try {
    simdjson::ondemand::document document =
        parser.iterate(wrapped.data(), wrapped.size(), wrapped.capacity());
    std::size_t values = 0;
    for (Value value : document.get_array()) {
      if (++values > 1) break;
      use(value);
    }
    if (values != 1 || document.current_location().error() == simdjson::SUCCESS) {
      throw simdjson::simdjson_error(simdjson::TAPE_ERROR);
    }
  } catch (const simdjson::simdjson_error&) {
    check_syntax(line);
    throw Error("not valid JSON: " + quote(line));
  } catch (const Error&) {
    check_syntax(line);
    throw;
  }
}

bool is_null(Value value) { return token_of(value) == "null"; }

void fail(std::string_view expected, Value found) {
  std::string_view shown = token_of(found);
  if (shown == "[" || shown == "{") shown = {shown.data(), &wrapped.back()};
  throw Error(fmt::format("expected {}, found '{}'", expected, printable(shown, 60)));
}

simdjson::ondemand::array list(Value value, std::string_view expected) {
  if (first_character(value) != '[') fail(expected, value);
  return value.get_array();
}

simdjson::ondemand::object object(Value value, std::string_view expected) {
  if (first_character(value) != '{') fail(expected, value);
  return value.get_object();
}

// Not by simdjson, whose release 3.0.1 misreads a number of over 19 digits that starts with "0.".
double number(Value value, std::string_view meaning) {
  const std::string_view token = token_of(value);
  if (is_json_number(token)) {
    double real = 0;
    if (std::from_chars(token.begin(), token.end(), real).ec == std::errc()) return real;
    return parse_json(token).get<double>();  // It gives 0 for a tiny one, and refuses a huge one.
  }
  if (token == "Infinity" || token == "-Infinity")
    return token == "Infinity" ? kInfinity : -kInfinity;
  fail(fmt::format("a number for {}", meaning), value);
}

void append_canonical(Value value, std::string& text, int depth) {
  const char first = first_character(value);
  if ((first == '[' || first == '{') && depth >= kDeepestJson) fail_on_depth();
  if (first == '{') return append_object(value, text, depth);
  if (first == '"') return append_string(value.get_string(), text);
  if (first == '[') {
    if (depth == 0 && append_plain_list(value.raw_json_token().data(), text)) return;
    text += '[';
    for (Value item : value.get_array()) {
      if (text.back() != '[') text += ',';
      append_canonical(item, text, depth + 1);
    }
    text += ']';
  } else if (const std::string_view word = token_of(value);
             word == "true" || word == "false" || word == "null") {
    text += word;
  } else {
    append_number(value, text);
  }
}

}  // namespace localmdp::json_line
