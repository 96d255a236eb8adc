#pragma once

#include "localmdp/mdp/checks.hpp"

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
  bool confirm_answers(Then then) override { return localmdp::confirm_answers(base_, then); }

  std::size_t batch_states() const override { return answers_.batch_states(); }
  std::string_view remedy_for_two_answers() const override {
    return checked_ != nullptr ? checked_->remedy_for_two_answers() : kDoNotDraw;
  }
  bool will_answer(StateView state) override {
    return checked_ == nullptr || checked_->will_answer(state);
  }
  bool may_be_copies(StateView one, StateView other) const override {
    return checked_ != nullptr && checked_->may_be_copies(one, other);
  }

  Model& base() const { return base_; }

 protected:
  explicit ModelView(Model& base) : ModelView(base, base.problem()) {}
  ModelView(Model& base, Problem problem)
      : CheckedModel(std::move(problem)), base_(base), answers_(base) {}
  /// All that a view passes on must come from here.
  void expand_base(StateView state, Transitions& out) { answers_.expand(state, out); }
  void expand_base(std::span<const StateView> states, Batch& out, const Enough& enough) {
    answers_.expand(states, out, enough);
  }

 private:
  Model& base_;
  CheckedModel* checked_ = dynamic_cast<CheckedModel*>(&base_);
  CheckedAnswers answers_;
};

}  // namespace localmdp
