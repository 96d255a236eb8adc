#include "localmdp/mdp/models/until.hpp"

#include <algorithm>

#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/typed_model.hpp"

namespace localmdp {
namespace {

Problem stopped(Problem problem, const std::shared_ptr<const StateTable>& targets, Until until,
                Sense sense) {
  problem.sense = sense;
  problem.marginals.clear();
  problem.must_end = until == Until::goal;
  problem.value_range = {-HUGE_VAL, HUGE_VAL};
  if (until == Until::goal) return with_an_end(problem);
  problem.cost_range = problem.value_range = {0, 1};
  problem.cost_error = 0;
  problem.cost_growth.reset();
  if (is_stationary(problem)) return problem;
  // A target that is entered in the last step has no step left to pay in.
  problem.terminal_costs = [targets](std::span<const StateView> states) {
    std::vector<double> costs(states.size());
    std::ranges::transform(states, costs.begin(),
                           [&](StateView state) { return targets->find(state) ? 1 : 0; });
    return costs;
  };
  return problem;
}

class Stopping final : public ModelView {
 public:
  Stopping(std::unique_ptr<Model> model, std::shared_ptr<const StateTable> targets, Until until,
           Sense sense)
      : ModelView(*model, stopped(model->problem(), targets, until, sense)),
        owned_(std::move(model)),
        targets_(std::move(targets)),
        until_(until),
        count_(ModelView::traits().state_count),
        end_(count_ > 0 ? StateCodec<StateId>::encode(static_cast<StateId>(count_))
                        : StateKey("\xff the target has been reached")) {
    for (const Measure& measure : owned_->measures()) offer_measure(measure);
  }

  ModelTraits traits() const override {
    ModelTraits own = ModelView::traits();
    own.state_count = count_ > 0 ? count_ + 1 : 0;
    own.is_a_chance = until_ == Until::reach;
    return own;
  }

  void expand(StateView state, Transitions& out) override {
    if (state == end_) return;
    if (targets_->find(state)) {
      if (until_ == Until::reach) force(out, 1, end_);
      return;
    }
    one_.clear();
    expand_base({&state, 1}, one_, {});
    strip(one_);
    one_.copy_answer(0, out);
    if (out.controls().empty() && until_ == Until::goal) force(out, 0, state);
  }

  /// Most batches pass as they are.
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    if (std::ranges::none_of(states, [&](StateView state) { return is_own(state); })) {
      expand_base(states, out, enough);
      strip(out);
      if (until_ == Until::reach ||
          (out.end_rows.front() > 0 &&
           std::ranges::adjacent_find(out.end_rows) == out.end_rows.end()))
        return;
      out.clear();
    }
    CheckedModel::expand_batch(states, out, enough);
  }

  void announce(std::span<const StateView> states) override {
    std::vector<StateView> asked(states.begin(), states.end());
    std::erase_if(asked, [&](StateView state) { return is_own(state); });
    ModelView::announce(asked);
  }
  bool will_answer(StateView state) override {
    return is_own(state) || ModelView::will_answer(state);
  }
  std::string control_name(ControlId id) const override {
    return id == kForcedControl ? "(none)" : ModelView::control_name(id);
  }
  std::string state_name(StateView state) const override {
    return state != end_            ? ModelView::state_name(state)
           : state_names_are_json() ? "\"(reached)\""
                                    : "(reached)";
  }
  std::optional<Interval> any_policy_bounds(StateView /*state*/) override { return std::nullopt; }
  void list_likes(StateView /*state*/, const AddLike& /*add*/) override {}

 private:
  bool is_own(StateView state) const { return state == end_ || targets_->find(state); }

  static void force(Transitions& out, double cost, StateView next) {
    out.add_control(kForcedControl, cost);
    out.set_cost_error(0);
    out.add_successor(1, next);
  }

  void strip(Batch& batch) const {
    batch.hints.clear();
    if (until_ == Until::goal) return;
    for (Batch::Row& row : batch.rows) row.cost = row.cost_error = 0;
  }

  std::unique_ptr<Model> owned_;
  std::shared_ptr<const StateTable> targets_;
  Until until_;
  std::size_t count_;
  StateKey end_;  // Under `reach`, a target pays 1 and leads there.
  Batch one_;
};

}  // namespace

std::unique_ptr<Model> stopped_at(std::unique_ptr<Model> model, StateTable targets, Until until,
                                  Sense sense) {
  return std::make_unique<Stopping>(std::move(model),
                                    std::make_shared<StateTable>(std::move(targets)), until, sense);
}

}  // namespace localmdp
