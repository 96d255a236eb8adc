#include "localmdp/io/config.hpp"

#include <memory>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"
#include "localmdp/text/yaml.hpp"

namespace localmdp {
namespace {

namespace fs = std::filesystem;
using Kind = ConfigNode::Kind;

constexpr std::size_t kLongestDottedKey = 200;

ConfigNode::Place start_of(std::string name, fs::path folder, std::size_t line) {
  using Source = ConfigNode::Source;
  return {std::make_shared<const Source>(Source{std::move(name), std::move(folder)}), line};
}

ConfigNode read_mapping(const fs::path& path) {
  const TextFile file = read_text(path, kMostYamlBytes);
  ConfigNode root = parse_yaml(file.text, start_of(file.name, path.parent_path(), 1));
  if (root.kind() != Kind::mapping) root.fail("expected lines of the form 'key: value'");
  return root;
}

/// Done as late as possible, so that an instance which a setting replaces need not exist.
void inline_instance(Config& config) {
  const ConfigNode* named = config.root.find("instance");
  if (named == nullptr || named->kind() != Kind::scalar) return;
  const fs::path path = named->path();
  if (std::error_code error; !fs::exists(path, error)) {
    named->fail("there is no file " + quote(path.string()));
  }
  ConfigNode instance(Kind::mapping, named->place());
  if (is_yaml_path(path)) {
    instance = read_mapping(path);
    config.files.push_back(path);
  } else {
    instance.put("model", {Kind::scalar, named->place(), "file"});
    instance.put("path", *named);
  }
  config.root.put("instance", std::move(instance));
}

void assign(ConfigNode& parent, std::string_view key, ConfigNode value) {
  const std::size_t dot = key.find('.');
  std::string name(key.substr(0, dot));
  if (name.empty()) value.fail("a part of the key is empty");
  ConfigNode* child = parent.child(name);
  if (parent.kind() == Kind::list && child == nullptr) {
    value.fail(fmt::format("{} is a list of {} items, numbered from 0", quote(parent.name()),
                           parent.items().size()));
  }
  if (dot == std::string_view::npos) {
    parent.put(std::move(name), std::move(value));
    return;
  }
  if (child == nullptr || child->kind() == Kind::empty) {
    child = &parent.put(name, {Kind::mapping, value.place()});
  }
  if (child->kind() == Kind::scalar) value.fail(quote(name) + " is a single value, without keys");
  assign(*child, key.substr(dot + 1), std::move(value));
}

void apply(Config& config, const std::string& setting) {
  const ConfigNode::Place place = start_of("--set " + quote(setting), {}, 0);
  const std::size_t equals = setting.find('=');
  if (equals > kLongestDottedKey) throw Error(place.source->name + ": expected KEY=VALUE");
  const std::string_view key = trim(std::string_view(setting).substr(0, equals));
  if (key.starts_with("instance.")) inline_instance(config);
  const TextFile value = decode_text(place.source->name, setting.substr(equals + 1));
  assign(config.root, key, parse_yaml(value.text, place));
}

}  // namespace

Config load_config(const fs::path& path, const std::vector<std::string>& settings) {
  Config config{read_mapping(path), {path}};
  for (const std::string& setting : settings) apply(config, setting);
  inline_instance(config);
  const ConfigNode& model_file = config.root.nearest("instance.path");
  if (model_file.name() == "path") config.files.push_back(model_file.path());
  return config;
}

bool is_yaml_path(const fs::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".yaml" || extension == ".yml";
}

}  // namespace localmdp
