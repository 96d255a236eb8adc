#include "localmdp/text/names.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <optional>

#include <utf8proc.h>

#include "localmdp/text/json.hpp"
#include "localmdp/text/python_literal.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

constexpr StateId kNoName = ~StateId{0};
constexpr int kLargestNameExponent = 400;

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return (c & 0x80) == 0; });
}

std::string composed_form(std::string_view name) {
  if (is_ascii(name)) return std::string(name);
  utf8proc_uint8_t* composed = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(name.data()),
                                             std::ssize(name), &composed, UTF8PROC_COMPOSE);
  const std::unique_ptr<void, void (*)(void*)> owner(composed, std::free);
  return size < 0 ? std::string(name) : std::string(composed, composed + size);
}

bool has_long_number(std::string_view text) {
  std::size_t digits = 0;
  return std::ranges::any_of(text,
                             [&](char c) { return (digits = is_digit(c) ? digits + 1 : 0) > 18; });
}

bool may_be_python(std::string_view text) {
  return text.find('(') != std::string_view::npos || text.find('[') != std::string_view::npos ||
         text.find("np.") != std::string_view::npos;
}

/// As in Python, 1.0 and True are 1.
void make_whole(nlohmann::json& value) {
  if (value.is_structured()) std::ranges::for_each(value, make_whole);
  if (value.is_boolean()) value = value.get<bool>() ? 1 : 0;
  if (!value.is_number_float()) return;
  const double real = value;
  if (real == std::floor(real) && std::abs(real) < 0x1p53) value = static_cast<std::int64_t>(real);
}

/// One text for all the ways in which Python, NumPy and JSON print one value.
std::string plain_value(std::string_view name) {
  std::string plain = without_numpy(name);
  const bool is_list = plain.find_first_of("([") == 0;
  const bool is_string = plain != name && plain.find_first_of("'\"") == 0;
  if (!is_list && !is_string) return plain;
  const std::string json = python_literal_as_json(plain);
  // So long a number might lose digits, and so long a list might nest too deep.
  if (has_long_number(json) || std::ranges::count(json, '[') > kDeepestJson) return plain;
  nlohmann::json value = nlohmann::json::parse(json, nullptr, false);
  if (value.is_discarded() || json.find('{') != std::string::npos) return plain;
  if (value.is_string()) return value;
  make_whole(value);
  return value.dump();
}

std::string normal_form(std::string_view name) {
  return may_be_python(name) ? composed_form(plain_value(name)) : composed_form(name);
}

/// The digits of the whole number that a name spells, if it does. No digit is lost to rounding.
std::optional<std::string> whole_number(std::string_view name) {
  const bool negative = name.starts_with('-');
  if (negative || name.starts_with('+')) name.remove_prefix(1);
  int exponent = 0;
  if (const std::size_t mark = name.find_first_of("eE"); mark != std::string_view::npos) {
    const std::string_view power =
        name.substr(mark + (name.substr(mark + 1).starts_with('+') ? 2 : 1));
    const auto [end, fault] = std::from_chars(power.begin(), power.end(), exponent);
    if (fault != std::errc() || end != power.end() || exponent > kLargestNameExponent) return {};
    name = name.substr(0, mark);
  }
  std::string digits(name);
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (digits.empty() || !std::all_of(digits.begin(), digits.end(), is_digit)) return {};
  const auto whole = static_cast<std::size_t>(std::max(0L, static_cast<long>(point) + exponent));
  if (digits.find_first_not_of('0', whole) != std::string::npos) return {};
  digits.resize(whole, '0');
  digits.erase(0, digits.find_first_not_of('0'));
  return digits.empty() ? "0" : (negative ? "-" : "") + digits;
}

/// Equal for names that are alike, and for few others.
std::string kind_of(std::string_view name) {
  std::string form = normal_form(name);
  return whole_number(form).value_or(form);
}

}  // namespace

bool alike(std::string_view a, std::string_view b) {
  const auto is_float = [](std::string_view name) {
    return name.find_first_of(".eE") != std::string_view::npos;
  };
  const std::string first = normal_form(a);
  const std::string second = normal_form(b);
  if (first == second) return true;
  const auto number = whole_number(first);
  return number && number == whole_number(second) && (is_float(first) || is_float(second));
}

Spellings::Spellings(std::string_view text) : may_hold_python_(may_be_python(text)) {}

std::string_view Spellings::of(std::string_view name) {
  if (!may_hold_python_ && is_ascii(name)) return name;
  const StateId id = names_.intern(name);
  if (id == first_of_name_.size()) {
    const StateId form = forms_.intern(normal_form(name));
    if (form == first_of_form_.size()) first_of_form_.push_back(id);
    first_of_name_.push_back(first_of_form_[form]);
  }
  const StateId first = first_of_name_[id];
  if (first == id) return name;
  return replacements_.try_emplace(first, names_.key(first)).first->second;
}

AlikeNames::AlikeNames(const StateTable& names) : names_(names), next_of_kind_(names.size()) {
  for (auto name = static_cast<StateId>(names.size()); name-- > 0;) {
    const StateId kind = kinds_.intern(kind_of(names.key(name)));
    first_of_kind_.resize(kinds_.size(), kNoName);
    next_of_kind_[name] = std::exchange(first_of_kind_[kind], name);
  }
}

std::vector<StateId> AlikeNames::find(std::string_view name) const {
  std::vector<StateId> found;
  const auto kind = kinds_.find(kind_of(name));
  for (StateId id = kind ? first_of_kind_[*kind] : kNoName; id != kNoName; id = next_of_kind_[id]) {
    if (alike(name, names_.key(id))) found.push_back(id);
  }
  return found;
}

}  // namespace localmdp
