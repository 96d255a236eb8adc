#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "localmdp/formula/process.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Asks a policy once for each state, however many regions ask it and its copies.
class RememberedRule final : public RuleView {
 public:
  explicit RememberedRule(std::shared_ptr<Rule> rule) : RuleView(std::move(rule)) {}

  /// A copy for states that the policy itself may never reach. It takes these controls first, and
  /// allows anything where the policy has no valid one.
  std::shared_ptr<Rule> extended(const std::vector<std::pair<StateKey, Mix>>& first) const {
    auto copy = std::make_shared<RememberedRule>(base());
    copy->known_ = known_;
    copy->extended_ = true;
    for (const auto& [state, mix] : first) copy->first_.add(state, mix);
    return copy;
  }

  Mix choose(StateView state) override {
    if (const Mix* mix = find(state)) return *mix;
    return known_->add(state, base()->choose(state));
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<std::size_t> unknown;
    for (const std::size_t k : asked) {
      if (const Mix* mix = find(choices.state(k))) {
        choices.take(k, *mix);
      } else {
        unknown.push_back(k);
      }
    }
    base()->choose_batch(choices, unknown);
    for (const std::size_t k : unknown) {
      if (k < choices.size()) known_->add(choices.state(k), choices.mix(k));
    }
  }

  bool is_open() const override { return extended_ || base()->is_open(); }
  bool is_lenient() const override { return extended_; }

  std::shared_ptr<const CorePromise> stability() const override {
    const std::shared_ptr<const CorePromise> own = base()->stability();
    std::vector<StateKey> changed;
    for (StateId state = 0; own && state < first_.states.size(); ++state)
      changed.emplace_back(first_.states.key(state));
    return changed.empty() ? own : changed_at(*own, changed);
  }

  bool is_unstable() const override { return first_.mixes.empty() && base()->is_unstable(); }
  std::optional<std::string> kept_fact() const override {
    return first_.mixes.empty() ? base()->kept_fact() : std::nullopt;
  }
  PolicyTrace trace(Formula& formula, std::span<const std::string> controls,
                    const Point* at) override {
    if (!first_.mixes.empty())
      throw NoProof{"give the changes as a table, in a chain with the old policy"};
    return base()->trace(formula, controls, at);
  }
  std::optional<std::vector<StateKey>> listed_states() const override {
    return extended_ ? std::nullopt : base()->listed_states();
  }

 private:
  struct Answers {
    const Mix& add(StateView state, Mix mix) {
      states.intern(state);
      return mixes.emplace_back(std::move(mix));
    }

    StateTable states;
    std::vector<Mix> mixes;
  };

  const Mix* find(StateView state) const {
    for (const Answers* answers : {&first_, static_cast<const Answers*>(known_.get())}) {
      if (const auto id = answers->states.find(state)) return &answers->mixes[*id];
    }
    return nullptr;
  }

  std::shared_ptr<Answers> known_ = std::make_shared<Answers>();
  Answers first_;
  bool extended_ = false;
};

}  // namespace localmdp
