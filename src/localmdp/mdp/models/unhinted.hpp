#pragma once

#include "localmdp/mdp/models/model_view.hpp"

namespace localmdp {

/// A model without its hints.
class Unhinted final : public ModelView {
 public:
  /// With no promise but its ranges, for starts from which it is known to be finite.
  explicit Unhinted(Model& model)
      : ModelView(model, with_ranges_only(model.problem())), is_finite_(true) {}
  Unhinted(Model& model, Problem problem)
      : ModelView(model, std::move(problem)), is_finite_(model.is_finite()) {}

  void expand(StateView state, Transitions& out) override {
    expand_base(state, out);
    out.drop_hints();
  }
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    expand_base(states, out, enough);
    out.hints.clear();
  }
  bool is_finite() const override { return is_finite_; }
  std::optional<Interval> any_policy_bounds(StateView /*state*/) override { return std::nullopt; }
  void list_likes(StateView /*state*/, const AddLike& /*add*/) override {}

 private:
  static Problem with_ranges_only(Problem problem) {
    problem.marginals.clear();
    problem.lyapunov = problem.cost_floor = nullptr;
    return problem;
  }

  bool is_finite_;
};

}  // namespace localmdp
