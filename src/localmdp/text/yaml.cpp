#include "localmdp/text/yaml.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

using Kind = ConfigNode::Kind;

constexpr std::size_t kDeepestNesting = 32;
constexpr std::size_t kLongestKey = 100;
constexpr std::size_t kMostValues = 100'000;
constexpr std::size_t kMostTextBytes = 16 * kMostYamlBytes;

/// The parser's own message does not mention what an editor does not show.
const char* invisible_cause(const std::string& text) {
  if (text.find("\n\t") != std::string::npos) return "; indent with spaces, not tabs";
  if (text.find("\u00A0") != std::string::npos)
    return "; replace its no-break spaces by plain ones";
  return "";
}

/// Whether a value that starts here opens a quote which the parser would run to the end of the
/// file, or across further keys, without a complaint.
bool opens_runaway_quote(std::string_view text) {
  std::size_t open = 0;
  while (open < text.size() && (text[open] == '!' || text[open] == '&')) {  // A tag or an anchor.
    open = text.find_first_not_of(" \t\n", text.find_first_of(" \t\n", open));
  }
  if (open >= text.size() || (text[open] != '"' && text[open] != '\'')) return false;
  const char quote = text[open];
  bool on_later_line = false;
  for (std::size_t at = open + 1; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at);
    if (quote == '"' ? rest.starts_with('\\') : rest.starts_with("''")) {
      ++at;
    } else if (rest.starts_with(quote)) {
      return false;
    }
    on_later_line = on_later_line || rest.starts_with('\n');
    if (on_later_line && rest.starts_with(": ")) return true;
  }
  return true;
}

}  // namespace

/// Builds the tree from the parser's events. yaml-cpp's own tree hides repeated keys and may loop.
class ConfigBuilder : public YAML::EventHandler {
 public:
  ConfigBuilder(std::string_view text, ConfigNode::Place start)
      : text_(text), start_(std::move(start)) {}

  ConfigNode take_root() {
    ConfigNode root = root_ ? std::move(*root_) : ConfigNode(Kind::empty, start_);
    root.set_key("");
    return root;
  }

  [[noreturn]] void fail(const YAML::Mark& mark, std::string_view cause) const {
    ConfigNode(Kind::empty, place(mark)).fail(cause);
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({Kind::empty, place(mark)}, anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    const bool plain = tag == "?";
    const std::string_view source =
        text_.substr(std::min(static_cast<std::size_t>(mark.pos), text_.size()));
    if (!plain && opens_runaway_quote(source)) {
      fail(mark, "the quote that opens here is not closed before the next key or the end");
    }
    add({Kind::scalar, place(mark), plain ? std::string(trim(value)) : value}, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto anchored = anchors_.find(anchor);
    if (anchored == anchors_.end()) fail(mark, "an alias refers to a value that contains it");
    charge_tree(anchored->second, open_.size(), place(mark));
    attach(anchored->second);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open({Kind::list, place(mark)}, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open({Kind::mapping, place(mark)}, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    ConfigNode node;
    YAML::anchor_t anchor;
    std::optional<ConfigNode> key{};  // Read, and waiting for its value.
    std::map<std::string, std::size_t> key_lines{};
  };

  ConfigNode::Place place(const YAML::Mark& mark) const {
    const auto offset = static_cast<std::size_t>(std::max(mark.line, 0));
    return {start_.source, start_.line == 0 ? 0 : start_.line + offset};
  }

  /// Counts a value against the limits before it is stored.
  void charge_tree(const ConfigNode& node, std::size_t depth, const ConfigNode::Place& at) {
    text_bytes_ += node.text_.size() + node.name_.size();
    if (depth > kDeepestNesting) {
      ConfigNode(Kind::empty, at).fail(fmt::format("nested more than {} deep", kDeepestNesting));
    }
    if (++values_ > kMostValues || text_bytes_ > kMostTextBytes) {
      ConfigNode(Kind::empty, at)
          .fail(fmt::format("more than {} values or {} bytes, counting what aliases repeat",
                            kMostValues, kMostTextBytes));
    }
    for (const ConfigNode& entry : node.children_) charge_tree(entry, depth + 1, at);
  }

  void open(ConfigNode node, YAML::anchor_t anchor) {
    charge_tree(node, open_.size(), node.place_);
    open_.push_back({std::move(node), anchor});
  }

  void close() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    remember(closed.node, closed.anchor);
    attach(std::move(closed.node));
  }

  void add(ConfigNode node, YAML::anchor_t anchor) {
    charge_tree(node, open_.size(), node.place_);
    remember(node, anchor);
    attach(std::move(node));
  }

  void remember(const ConfigNode& node, YAML::anchor_t anchor) {
    if (anchor == YAML::NullAnchor) return;
    charge_tree(node, 0, node.place_);
    anchors_.insert_or_assign(anchor, node);
  }

  void attach(ConfigNode node) {
    if (open_.empty()) return finish_document(std::move(node));
    Open& parent = open_.back();
    if (parent.node.kind_ == Kind::list) {
      node.name_ = std::to_string(parent.node.children_.size());
    } else if (!parent.key) {
      return accept_key(parent, std::move(node));
    } else {
      node.name_ = std::move(parent.key->text_);
      node.place_ = parent.key->place_;  // The parser places an empty value on the next line.
      parent.key.reset();
    }
    parent.node.children_.push_back(std::move(node));
  }

  static void accept_key(Open& parent, ConfigNode key) {
    if (key.kind_ != Kind::scalar || key.text_.size() > kLongestKey) {
      key.fail(fmt::format("a key must be a name of at most {} bytes", kLongestKey));
    }
    if (key.text_ == "<<") key.fail("merging with '<<' is not supported; write the keys out");
    const auto [first, is_new] = parent.key_lines.emplace(key.text_, key.place_.line);
    if (!is_new) {
      key.fail(fmt::format("the key {} is repeated{}", quote(key.text_),
                           first->second == 0 ? "" : fmt::format(" from line {}", first->second)));
    }
    parent.key = std::move(key);
  }

  void finish_document(ConfigNode node) {
    if (node.kind_ == Kind::empty) return;
    if (root_) node.fail("a second document; a file may hold only one");
    root_ = std::move(node);
  }

  std::string_view text_;
  ConfigNode::Place start_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, ConfigNode> anchors_;
  std::optional<ConfigNode> root_;
  std::size_t values_ = 0;
  std::size_t text_bytes_ = 0;
};

ConfigNode parse_yaml(const std::string& text, const ConfigNode::Place& start) {
  ConfigBuilder builder(text, start);
  std::istringstream stream(text);
  try {
    YAML::Parser parser(stream);
    // On a stray comma the parser yields empty documents without end.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == 3) builder.fail(YAML::Mark(), "not valid YAML: text after the document");
    }
  } catch (const YAML::Exception& error) {
    builder.fail(error.mark, "not valid YAML: " + quote(error.msg) + invisible_cause(text));
  }
  return builder.take_root();
}

}  // namespace localmdp
