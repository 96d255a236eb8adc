#include <algorithm>
#include <utility>

#include "localmdp/formula/process.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/mdp/promises/core.hpp"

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

  /// That of the first part which has one, if those before it act at finitely many states.
  std::shared_ptr<const CorePromise> stability() const override {
    const auto first = std::ranges::find_if(
        parts_, [](const std::shared_ptr<Rule>& part) { return part->stability() != nullptr; });
    if (first == parts_.end()) return nullptr;
    const auto changed = listed_by({parts_.begin(), first});
    return changed ? changed_at(*(*first)->stability(), *changed) : nullptr;
  }

  std::optional<std::vector<StateKey>> listed_states() const override { return listed_by(parts_); }

  PolicyTrace trace(Formula& formula, std::span<const std::string> controls,
                    const Point* at) override {
    PolicyTrace all = parts_.front()->trace(formula, controls, at);
    for (const std::shared_ptr<Rule>& part : std::span(parts_).subspan(1))
      all = followed_by(all, part->trace(formula, controls, at));
    return all;
  }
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
  static std::optional<std::vector<StateKey>> listed_by(
      std::span<const std::shared_ptr<Rule>> parts) {
    std::vector<StateKey> all;
    for (const std::shared_ptr<Rule>& part : parts) {
      const auto own = part->listed_states();
      if (!own) return std::nullopt;
      all.insert(all.end(), own->begin(), own->end());
    }
    return all;
  }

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
