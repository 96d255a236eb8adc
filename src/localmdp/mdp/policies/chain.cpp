#include <algorithm>
#include <utility>

#include "localmdp/mdp/policies/rule.hpp"

namespace localmdp {
namespace {

class Chain final : public Rule {
 public:
  explicit Chain(std::vector<std::shared_ptr<Rule>> parts) : parts_(std::move(parts)) {}

  Mix choose(StateView state) override {
    for (const std::shared_ptr<Rule>& part : parts_) {
      if (Mix mix = part->choose(state); !mix.empty()) return mix;
    }
    return {};
  }

  /// A part hears only of the states that the earlier ones have left.
  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<std::size_t> left(asked.begin(), asked.end());
    for (const std::shared_ptr<Rule>& part : parts_) {
      part->choose_batch(choices, left);
      std::erase_if(left, [&](std::size_t k) { return k >= choices.size() || choices.covers(k); });
    }
  }

  std::vector<std::shared_ptr<Rule>> parts() const override { return parts_; }
  bool is_open() const override { return parts_.back()->is_open(); }

  bool goes_by_step() const override { return std::ranges::any_of(parts_, &Rule::goes_by_step); }
  std::shared_ptr<Rule> at_step(std::size_t step) override {
    std::vector<std::shared_ptr<Rule>> parts = parts_;
    for (std::shared_ptr<Rule>& part : parts) part = rule_at(part, step);
    return std::make_shared<Chain>(std::move(parts));
  }

  std::size_t batch_states() const override {
    return std::ranges::max(parts_, {}, &Rule::batch_states)->batch_states();
  }

  bool confirm_answers(Then then) override {
    return std::ranges::count_if(
               parts_, [&](const auto& part) { return !part->confirm_answers(then); }) == 0;
  }

 private:
  std::vector<std::shared_ptr<Rule>> parts_;
};

}  // namespace

Policy chain(const std::vector<Policy>& policies) {
  if (policies.empty()) throw Error("a chain needs at least one policy");
  if (policies.size() == 1) return policies.front();
  std::string name;
  std::vector<std::shared_ptr<Rule>> parts;
  for (const Policy& policy : policies) {
    if (!parts.empty() && parts.back()->is_open())
      throw Error("the policy 'anything' covers every state, so it must come last");
    name.append(parts.empty() ? "" : " on top of ").append(policy.name);
    parts.push_back(rule_of(policy));
  }
  return policy_of(std::move(name), std::make_shared<Chain>(std::move(parts)));
}

}  // namespace localmdp
