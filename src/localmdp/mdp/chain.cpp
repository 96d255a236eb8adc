#include <algorithm>
#include <utility>

#include "localmdp/mdp/rule.hpp"

namespace localmdp {
namespace {

class Chain final : public Rule {
 public:
  explicit Chain(std::vector<std::shared_ptr<Rule>> links) : links_(std::move(links)) {}

  Mix choose(StateView state) override {
    for (const std::shared_ptr<Rule>& link : links_) {
      if (Mix mix = link->choose(state); !mix.empty()) return mix;
    }
    return {};
  }

  /// A link hears only of the states that the earlier ones have left.
  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<std::size_t> left(asked.begin(), asked.end());
    for (const std::shared_ptr<Rule>& link : links_) {
      link->choose_batch(choices, left);
      std::erase_if(left, [&](std::size_t k) { return k >= choices.size() || choices.covers(k); });
    }
  }

  std::vector<std::shared_ptr<Rule>> links() const override { return links_; }
  bool is_open() const override { return links_.back()->is_open(); }

  bool goes_by_step() const override { return std::ranges::any_of(links_, &Rule::goes_by_step); }
  std::shared_ptr<Rule> at_step(std::size_t step) override {
    std::vector<std::shared_ptr<Rule>> links = links_;
    for (std::shared_ptr<Rule>& link : links) link = rule_at(link, step);
    return std::make_shared<Chain>(std::move(links));
  }

  std::size_t batch_states() const override {
    return std::ranges::max(links_, {}, &Rule::batch_states)->batch_states();
  }

  bool confirm_answers(Then then) override {
    return std::ranges::count_if(
               links_, [&](const auto& link) { return !link->confirm_answers(then); }) == 0;
  }

 private:
  std::vector<std::shared_ptr<Rule>> links_;
};

}  // namespace

Policy chain(const std::vector<Policy>& policies) {
  if (policies.empty()) throw Error("a chain needs at least one policy");
  if (policies.size() == 1) return policies.front();
  std::string name;
  std::vector<std::shared_ptr<Rule>> links;
  for (const Policy& policy : policies) {
    if (!links.empty() && links.back()->is_open())
      throw Error("the policy 'anything' covers every state, so it must come last");
    name.append(links.empty() ? "" : " on top of ").append(policy.name);
    links.push_back(rule_of(policy));
  }
  return policy_of(std::move(name), std::make_shared<Chain>(std::move(links)));
}

}  // namespace localmdp
