#pragma once

#include <memory>
#include <span>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/policies/choices.hpp"
#include "localmdp/mdp/policy.hpp"
#include "localmdp/mdp/query.hpp"
#include "localmdp/support/point.hpp"

namespace localmdp {

class Formula;
struct PolicyTrace;

/// All that the library asks of a policy. A Policy's function carries one, or is made into one.
class Rule {
 public:
  virtual ~Rule() = default;

  /// Empty if it does not cover the state.
  virtual Mix choose(StateView state) = 0;
  /// Answers at these places of a batch, which are in order. By default it calls `choose` for each.
  virtual void choose_batch(Choices& choices, std::span<const std::size_t> asked);

  /// As ModelTraits::batch_states.
  virtual std::size_t batch_states() const { return 0; }

  /// Whether anything may be done in the states that it does not cover.
  virtual bool is_open() const { return false; }
  /// Whether a control that a state lacks only leaves that state uncovered.
  virtual bool is_lenient() const { return false; }

  /// As Oracle::confirm_answers.
  virtual bool confirm_answers(Then /*then*/) { return true; }
  /// As Oracle::will_answer.
  virtual bool will_answer(StateView /*state*/) { return true; }

  /// For a table that has had a row for none of the states asked about: one of those.
  virtual std::optional<StateKey> missed_all() const { return std::nullopt; }

  /// Whether it depends on the step. Only what `at_step` gives can then choose.
  virtual bool goes_by_step() const { return false; }
  virtual std::shared_ptr<Rule> at_step(std::size_t /*step*/) { return nullptr; }

  /// Its promise of a Lyapunov function, or null.
  virtual std::shared_ptr<const CorePromise> stability() const { return nullptr; }
  /// All the states that it covers, if it is known to cover no others.
  virtual std::optional<std::vector<StateKey>> listed_states() const { return std::nullopt; }
  /// Whether its average is proven to be infinite.
  virtual bool is_unstable() const { return false; }
  /// As FormulaSource::trace, for a model with these controls.
  virtual PolicyTrace trace(Formula& formula, std::span<const std::string> controls,
                            const Point* at);
  /// If it takes the control that best keeps a derived Lyapunov function: that fact, as text.
  virtual std::optional<std::string> kept_fact() const { return std::nullopt; }
  /// The rules of a chain; none for any other.
  virtual std::vector<std::shared_ptr<Rule>> parts() const { return {}; }
};

/// A rule that passes everything on to another.
class RuleView : public Rule {
 public:
  Mix choose(StateView state) override { return base_->choose(state); }
  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    base_->choose_batch(choices, asked);
  }
  std::size_t batch_states() const override { return base_->batch_states(); }
  bool is_open() const override { return base_->is_open(); }
  bool is_lenient() const override { return base_->is_lenient(); }
  bool confirm_answers(Then then) override { return base_->confirm_answers(then); }
  bool will_answer(StateView state) override { return base_->will_answer(state); }
  std::optional<StateKey> missed_all() const override { return base_->missed_all(); }
  std::shared_ptr<const CorePromise> stability() const override { return base_->stability(); }
  std::optional<std::vector<StateKey>> listed_states() const override {
    return base_->listed_states();
  }
  bool is_unstable() const override { return base_->is_unstable(); }
  PolicyTrace trace(Formula& formula, std::span<const std::string> controls,
                    const Point* at) override;
  std::optional<std::string> kept_fact() const override { return base_->kept_fact(); }
  bool goes_by_step() const override { return base_->goes_by_step(); }
  std::shared_ptr<Rule> at_step(std::size_t step) override { return base_->at_step(step); }

 protected:
  explicit RuleView(std::shared_ptr<Rule> base) : base_(std::move(base)) {}
  const std::shared_ptr<Rule>& base() const { return base_; }

 private:
  std::shared_ptr<Rule> base_;
};

/// The policy with this promise, in place of any that it has.
Policy with_stability(const Policy& policy, std::shared_ptr<const CorePromise> promise);

/// For a policy that covers no other states than those that `list` gives, if it gives any.
Policy with_listed_states(const Policy& policy,
                          std::function<std::optional<std::vector<StateKey>>()> list);

/// The policy, with this for Rule::trace.
using TracePolicy =
    std::function<PolicyTrace(Formula&, std::span<const std::string>, const Point*)>;
Policy with_trace(const Policy& policy, TracePolicy trace);
/// It takes the control that best keeps the promise. Without `fact`, it passes that on as its own.
/// The model must outlive it.
Policy keeping_policy(Model& model, const CorePromise& promise, std::optional<std::string> fact);

/// The rule that goes by step, and takes these at each.
std::shared_ptr<Rule> rule_by_step(std::function<std::shared_ptr<Rule>(std::size_t)> at_step);
/// What any rule does at one step.
inline std::shared_ptr<Rule> rule_at(const std::shared_ptr<Rule>& rule, std::size_t step) {
  return rule->goes_by_step() ? rule->at_step(step) : rule;
}
/// What a policy does at one step. Its name then has the step.
Policy policy_at(const Policy& policy, std::size_t step);

/// With a `model`, the policy's function can name a state that it does not cover.
Policy policy_of(std::string name, std::shared_ptr<Rule> rule, Model* model = nullptr);
/// Null unless the query is a policy.
std::shared_ptr<Rule> rule_of(const Query& query);

/// For a state that the policy reaches but does not cover: a control that does as well as any
/// other, because all stay there at no cost. Throws Error if there is none.
std::string control_of_final_state(Model& model, const std::string& policy, StateView state);

/// Why these are not chances that sum to 1, if they are not.
std::optional<std::string> mix_fault(const Mix& mix);

/// Mends chances that miss 1 by no more than kRescaledWithWarning. Returns whether it could.
bool rescale(Mix& mix);

}  // namespace localmdp
