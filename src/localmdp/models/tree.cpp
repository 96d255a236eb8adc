#include "localmdp/models/tree.hpp"

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/models/instance_error.hpp"

namespace localmdp {
namespace {

/// The branch taken at each level, from 0 to c·d - 1.
using Node = std::vector<std::uint16_t>;

constexpr std::size_t kWidest = 255;

class Tree final : public TypedModel<Node>, public BuiltIn {
 public:
  explicit Tree(const TreeInstance& tree)
      : TypedModel({.alpha = tree.alpha,
                    .cost_range = {0, tree.cost},
                    .start = {},
                    .criterion = tree.criterion,
                    .horizon = tree.horizon},
                   {}),
        tree_(tree) {}

  void list(const Node& node, Controls& out) override {
    Node child = node;
    child.push_back(0);
    for (std::size_t control = 1; control <= tree_.controls; ++control) {
      out.control(std::to_string(control), tree_.cost);
      for (std::size_t k = 0; k < tree_.successors; ++k, ++child.back()) {
        out.to(1 / static_cast<double>(tree_.successors), child);
      }
    }
  }

  std::string name(const Node& node) const override {
    std::string text = "root";
    for (const std::uint16_t branch : node) text += fmt::format("/{}", branch);
    return text;
  }

  std::optional<Node> named(std::string_view text) const override {
    Node node;
    for (auto slash = text.find('/'); slash != std::string_view::npos;
         slash = text.find('/', slash + 1)) {
      std::from_chars(text.begin() + slash + 1, text.end(), node.emplace_back());
      if (node.back() >= tree_.controls * tree_.successors) return std::nullopt;
    }
    return name(node) == text ? std::optional(node) : std::nullopt;
  }

  std::vector<Policy> policies() override {
    return {policy("first", [](const Node&) { return "1"; })};
  }

 private:
  TreeInstance tree_;
};

}  // namespace

std::unique_ptr<Model> make_tree(const TreeInstance& instance) {
  check_count("controls", instance.controls, kWidest);
  check_count("successors", instance.successors, kWidest);
  if (!(instance.cost >= 0 && instance.cost <= kLargestCost)) {
    throw InstanceError("cost", fmt::format("must lie in [0, {}]", kLargestCost));
  }
  return std::make_unique<Tree>(instance);
}

std::unique_ptr<Model> read_tree(const InstanceKeys& keys) {
  keys.allow({"controls", "successors", "cost"});
  const Objective objective = keys.objective_in_steps();
  TreeInstance instance{objective.alpha,
                        keys.at("controls").count(),
                        keys.at("successors").count(),
                        1,
                        objective.criterion,
                        objective.horizon};
  if (const ConfigNode* cost = keys.find("cost")) instance.cost = cost->number();
  return make_tree(instance);
}

}  // namespace localmdp
