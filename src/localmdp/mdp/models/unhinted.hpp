#pragma once

#include "localmdp/mdp/models/model_view.hpp"

namespace localmdp {

/// A model with no promise but its ranges, for starts from which it is known to be finite.
class Unhinted final : public ModelView {
 public:
  explicit Unhinted(Model& model) : ModelView(model, without_promises(model.problem())) {}

  void expand(StateView state, Transitions& out) override {
    expand_base(state, out);
    out.drop_hints();
  }
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    expand_base(states, out, enough);
    out.hints.clear();
  }
  bool is_finite() const override { return true; }
  std::optional<Interval> any_policy_bounds(StateView /*state*/) override { return std::nullopt; }
  void list_likes(StateView /*state*/, const AddLike& /*add*/) override {}

 private:
  static Problem without_promises(Problem problem) {
    problem.marginals.clear();
    problem.lyapunov = problem.cost_floor = nullptr;
    return problem;
  }
};

}  // namespace localmdp
