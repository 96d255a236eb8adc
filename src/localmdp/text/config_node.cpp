#include "localmdp/text/config_node.hpp"

#include <algorithm>
#include <optional>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/exact_number.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

std::string describe(ConfigNode::Kind kind) {
  if (kind == ConfigNode::Kind::scalar) return "a single value";
  if (kind == ConfigNode::Kind::list) return "a list such as [a, b]";
  return kind == ConfigNode::Kind::mapping ? "a mapping of 'key: value'" : "nothing";
}

std::string canonical_scalar(const std::string& text) {
  if (const auto count = parse_count(text)) return std::to_string(*count);
  if (const auto number = parse_number(text)) return fmt::format("{}", *number);
  if (const auto flag = parse_flag(text)) return *flag ? "true" : "false";
  return fmt::format("{:?}", text);
}

}  // namespace

void ConfigNode::allow_keys(const std::vector<std::string>& keys) const {
  expect(Kind::mapping);
  for (const ConfigNode& entry : children_) {
    if (std::find(keys.begin(), keys.end(), entry.name_) == keys.end()) {
      entry.fail("unknown key" + suggest(entry.name_, keys));
    }
  }
}

const ConfigNode& ConfigNode::at(std::string_view key) const {
  const ConfigNode* entry = find(key);
  if (entry == nullptr) fail(fmt::format("the key {} is missing", quote(key)));
  return *entry;
}

const ConfigNode* ConfigNode::find(std::string_view key) const {
  expect(Kind::mapping);
  return lookup(key);
}

const ConfigNode& ConfigNode::nearest(std::string_view dotted_key) const {
  const std::size_t dot = dotted_key.find('.');
  const ConfigNode* entry = lookup(dotted_key.substr(0, dot));
  if (entry == nullptr) return *this;
  return dot == std::string_view::npos ? *entry : entry->nearest(dotted_key.substr(dot + 1));
}

const std::vector<ConfigNode>& ConfigNode::items() const {
  expect(Kind::list);
  return children_;
}

const std::vector<ConfigNode>& ConfigNode::entries() const {
  expect(Kind::mapping);
  return children_;
}

const std::string& ConfigNode::text() const {
  expect(Kind::scalar);
  return text_;
}

double ConfigNode::number() const {
  const auto value = parse_number(text());
  if (!value) fail(not_a_number(text_));
  return *value;
}

Fraction ConfigNode::fraction() const {
  auto value = parse_fraction(text());
  // For 40% or 4e-1, by way of the shortest decimal of its double, if that is the same number.
  if (!value && text_.find('/') == std::string::npos) {
    value = parse_fraction(fmt::format("{}", number()));
    if (value && exact_number(to_string(*value)) != exact_number(text_)) {
      fail(quote(text_) + " has more than 18 digits; write it as a fraction");
    }
  }
  if (!value) fail(quote(text_) + " is not a positive fraction such as 2/5 or 0.4");
  return *value;
}

std::uint64_t ConfigNode::count() const {
  const auto value = parse_count(text());
  if (!value) fail(quote(text_) + " is not a count such as 0, 12 or 1e6");
  return *value;
}

bool ConfigNode::flag() const {
  const auto value = parse_flag(text());
  if (!value) fail(quote(text_) + " is neither true nor false");
  return *value;
}

std::string ConfigNode::choice(const std::vector<std::string>& choices) const {
  std::string word = lower_case(text());
  if (std::find(choices.begin(), choices.end(), word) == choices.end()) {
    fail(fmt::format("unknown value {}{}", quote(text_), suggest(text_, choices)));
  }
  return word;
}

std::filesystem::path ConfigNode::path() const {
  if (text().empty()) fail("the path is empty");
  return place_.source->folder / text_;
}

void ConfigNode::fail(std::string_view cause) const {
  const std::string message =
      key_.empty() ? std::string(cause) : fmt::format("{}: {}", key_, cause);
  throw Error(located(place_.source->name, place_.line, message));
}

std::string ConfigNode::canonical_text() const {
  if (kind_ == Kind::empty) return "null";
  if (kind_ == Kind::scalar) return canonical_scalar(text_);
  std::vector<std::string> parts;
  parts.reserve(children_.size());
  for (const ConfigNode& entry : children_) {
    parts.push_back((kind_ == Kind::list ? "" : entry.name_ + ": ") + entry.canonical_text());
  }
  if (kind_ == Kind::list) return fmt::format("[{}]", fmt::join(parts, ", "));
  std::sort(parts.begin(), parts.end());
  return fmt::format("{{{}}}", fmt::join(parts, ", "));
}

ConfigNode& ConfigNode::put(std::string name, ConfigNode value) {
  value.set_key(key_.empty() ? name : key_ + "." + name);
  value.name_ = std::move(name);
  if (ConfigNode* old = child(value.name_)) return *old = std::move(value);
  return children_.emplace_back(std::move(value));
}

ConfigNode* ConfigNode::child(std::string_view name) {
  return const_cast<ConfigNode*>(lookup(name));
}

void ConfigNode::expect(Kind kind) const {
  if (kind_ == kind) return;
  fail(fmt::format("expected {}, found {}", describe(kind),
                   kind_ == Kind::scalar ? quote(text_) : describe(kind_)));
}

const ConfigNode* ConfigNode::lookup(std::string_view name) const {
  const auto entry = std::find_if(children_.begin(), children_.end(),
                                  [&](const ConfigNode& node) { return node.name_ == name; });
  return entry == children_.end() ? nullptr : &*entry;
}

void ConfigNode::set_key(std::string key) {
  key_ = std::move(key);
  for (ConfigNode& entry : children_) {
    entry.set_key(key_.empty() ? entry.name_ : key_ + "." + entry.name_);
  }
}

}  // namespace localmdp
