#pragma once

#include "localmdp/mdp/models/oracle.hpp"

namespace localmdp {

/// A model that passes everything but `expand` on to another, which must outlive it.
class ModelView : public CheckedModel {
 public:
  void announce(std::span<const StateView> states) override { base_.announce(states); }
  std::string control_name(ControlId id) const override { return base_.control_name(id); }
  std::string state_name(StateView state) const override { return base_.state_name(state); }
  StateKey parse_state(std::string_view name) override { return base_.parse_state(name); }
  bool state_names_are_json() const override { return base_.state_names_are_json(); }
  std::optional<std::vector<std::int64_t>> state_coordinates(StateView state) const override {
    return base_.state_coordinates(state);
  }
  bool is_finite() const override { return base_.is_finite(); }
  std::vector<Policy> policies() override { return base_.policies(); }
  std::optional<Interval> any_policy_bounds(StateView state) override {
    return base_.any_policy_bounds(state);
  }
  void list_likes(StateView state, const AddLike& add) override { base_.list_likes(state, add); }
  std::size_t hint_work() const override { return base_.hint_work(); }
  ModelTraits traits() const override { return oracle_->traits(); }
  bool confirm_answers(Then then) override { return oracle_->confirm_answers(then); }
  bool will_answer(StateView state) override { return oracle_->will_answer(state); }
  bool may_be_copies(StateView one, StateView other) const override {
    return oracle_->may_be_copies(one, other);
  }
  std::vector<StateKey> aliases(StateView state) override { return oracle_->aliases(state); }

 protected:
  explicit ModelView(Model& base) : ModelView(base, base.problem()) {}
  ModelView(Model& base, Problem problem)
      : CheckedModel(std::move(problem)), base_(base), oracle_(oracle_of(base)) {}

  /// All that a view passes on must come from here. Each replaces `out`.
  void expand_base(StateView state, Transitions& out) { oracle_->ask(state, out); }
  void expand_base(std::span<const StateView> states, Batch& out, const Enough& enough) {
    out.clear();
    oracle_->expand_batch(states, out, enough);
  }

 private:
  Model& base_;
  std::shared_ptr<Oracle> oracle_;
};

}  // namespace localmdp
