#include <algorithm>
#include <map>
#include <utility>

#include "localmdp/mdp/rule.hpp"

namespace localmdp {
namespace {

class Chain final : public Rule {
 public:
  explicit Chain(std::vector<std::shared_ptr<Rule>> links) : links_(std::move(links)) {}

  Mix choose(StateView state) override {
    Asked asked;
    if (const auto known = asked_.find(state); known != asked_.end())
      asked = std::move(asked_.extract(known).mapped());
    while (asked.mix.empty() && asked.links < links_.size())
      asked.mix = links_[asked.links++]->choose(state);
    return std::move(asked.mix);
  }

  std::vector<std::shared_ptr<Rule>> links() const override { return links_; }
  bool is_open() const override { return links_.back()->is_open(); }
  bool works_in_batches() const override { return in_batches_from(0); }

  /// A link hears only of the states that the earlier ones have left.
  void announce(std::span<const StateView> states) override {
    std::vector<StateView> left(states.begin(), states.end());
    for (std::size_t k = 0; in_batches_from(k); ++k) {
      links_[k]->announce(left);
      if (!in_batches_from(k + 1)) break;
      std::erase_if(left, [&](StateView state) {
        Asked asked{k + 1, links_[k]->choose(state)};
        return !(asked_[StateKey(state)] = std::move(asked)).mix.empty();
      });
    }
  }

  bool confirm_answers(Then then) override {
    return std::ranges::count_if(
               links_, [&](const auto& link) { return !link->confirm_answers(then); }) == 0;
  }

 private:
  struct Asked {
    std::size_t links = 0;
    Mix mix;
  };

  bool in_batches_from(std::size_t first) const {
    return std::ranges::any_of(std::span(links_).subspan(first), &Rule::works_in_batches);
  }

  std::vector<std::shared_ptr<Rule>> links_;
  std::map<StateKey, Asked, std::less<>> asked_;  // In `announce`, until the answer is wanted.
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
    name.append(links.empty() ? "" : " then ").append(policy.name);
    links.push_back(rule_of(policy));
  }
  return policy_of(std::move(name), std::make_shared<Chain>(std::move(links)));
}

}  // namespace localmdp
