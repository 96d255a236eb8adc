// Policies that carry a Lyapunov function, and those that pass one on in a chain.

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

class StableRule final : public RuleView {
 public:
  StableRule(std::shared_ptr<Rule> rule, std::shared_ptr<const CorePromise> promise)
      : RuleView(std::move(rule)), promise_(std::move(promise)) {}

  std::shared_ptr<const CorePromise> stability() const override { return promise_; }

 private:
  std::shared_ptr<const CorePromise> promise_;
};

class ListedRule final : public RuleView {
 public:
  using List = std::function<std::optional<std::vector<StateKey>>()>;

  ListedRule(std::shared_ptr<Rule> rule, List list)
      : RuleView(std::move(rule)), list_(std::move(list)) {}

  std::optional<std::vector<StateKey>> listed_states() const override { return list_(); }

 private:
  List list_;
};

/// It takes the least drift plus max(1, |g|). The least drift alone may be had at any cost.
class KeepingRule final : public Rule {
 public:
  KeepingRule(Model& model, const CorePromise& promise, std::optional<std::string> fact)
      : model_(model), promise_(changed_at(promise, {})), fact_(std::move(fact)) {}

  Mix choose(StateView state) override { return best_of_first({&state, 1}).front(); }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<StateView> states;
    states.reserve(asked.size());
    for (const std::size_t k : asked) states.push_back(choices.state(k));
    for (std::size_t done = 0; done < asked.size() && choices.goes_on_to(asked[done]);) {
      for (const Mix& mix : best_of_first(std::span(states).subspan(done)))
        choices.take(asked[done++], mix);
    }
  }

  std::shared_ptr<const CorePromise> stability() const override {
    return fact_ ? nullptr : promise_;
  }
  std::optional<std::string> kept_fact() const override { return fact_; }

 private:
  /// For as many of the states as one batch holds.
  std::vector<Mix> best_of_first(std::span<const StateView> states) {
    batch_.clear();
    oracle_->expand_batch(states, batch_, {});
    std::vector<StateView> asked(batch_.successor_count);
    for (std::size_t arc = 0; arc < asked.size(); ++arc) asked[arc] = batch_.successor(arc);
    for (const StateView state : states.first(batch_.size())) asked.push_back(state);
    const std::vector<double> values = promise_->values_at(model_, asked);

    std::vector<Mix> mixes(batch_.size());
    for (std::size_t k = 0; k < mixes.size(); ++k) {
      double least = kInfinity;
      for (std::size_t row = batch_.first_row(k); row < batch_.end_rows[k]; ++row) {
        const double miss = miss_of(row, values, values[batch_.successor_count + k]);
        if (miss < least) mixes[k] = {{1, model_.control_name(batch_.rows[row].control)}};
        least = std::min(least, miss);
      }
    }
    return mixes;
  }

  /// `values` is by arc.
  double miss_of(std::size_t row, std::span<const double> values, double own) const {
    double drift = 0;
    double sum = 0;
    std::size_t arc = batch_.first_arc(row);
    for (const double chance : batch_.chances_of(row)) {
      drift += chance * (values[arc++] - own);
      sum += chance;
    }
    return (model_.problem().rates ? drift : drift / sum) +
           std::max(1.0, std::abs(batch_.rows[row].cost));
  }

  Model& model_;
  std::shared_ptr<Oracle> oracle_ = oracle_of(model_);
  std::shared_ptr<const CorePromise> promise_;
  std::optional<std::string> fact_;
  Batch batch_;
};

}  // namespace

Policy with_stability(const Policy& policy, std::shared_ptr<const CorePromise> promise) {
  return policy_of(policy.name, std::make_shared<StableRule>(rule_of(policy), std::move(promise)));
}

Policy with_listed_states(const Policy& policy, ListedRule::List list) {
  return policy_of(policy.name, std::make_shared<ListedRule>(rule_of(policy), std::move(list)));
}

Policy stable(const Policy& policy, std::function<double(StateView)> lyapunov,
              const std::vector<StateKey>& core) {
  return with_stability(policy, lyapunov_promise(Promise::Subject::this_policy,
                                                 for_each_state(std::move(lyapunov)), core));
}

Policy lyapunov_policy(Model& model) {
  if (!model.problem().lyapunov)
    throw Error("the policy 'lyapunov' needs a model that promises a Lyapunov function");
  return keeping_policy(model, *model.problem().lyapunov, std::nullopt);
}

Policy keeping_policy(Model& model, const CorePromise& promise, std::optional<std::string> fact) {
  return policy_of("lyapunov", std::make_shared<KeepingRule>(model, promise, std::move(fact)));
}

}  // namespace localmdp
