#include "localmdp/prover/formula_view.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"

namespace localmdp {
namespace {

Problem with_terminal_costs(const std::shared_ptr<const TracedModel>& traced, Problem problem) {
  if (!problem.terminal_costs) return problem;
  const auto formula = std::make_shared<Evaluator>(std::span(&*traced->process.terminal_cost, 1));
  problem.terminal_costs = [traced, formula](std::span<const StateView> states) {
    std::vector<double> costs = traced->model.problem().terminal_costs(states);
    for (std::size_t k = 0; k < std::min(costs.size(), states.size()); ++k) {
      const double own = as_cost(formula->at(traced->source.point_of(states[k]))[0],
                                 traced->model.problem().sense);
      if (!(std::abs(own - std::exchange(costs[k], own)) <= formula->doubt(0)))
        throw traced->source.differs("terminal_cost", quoted_state(traced->model, states[k]));
    }
    return costs;
  };
  return problem;
}

class FormulaView final : public ModelView {
 public:
  FormulaView(std::shared_ptr<const TracedModel> traced, Problem problem, Term invariant,
              Promises derived)
      : ModelView(traced->model, with_terminal_costs(traced, std::move(problem))),
        traced_(std::move(traced)),
        invariant_({&invariant, 1}),
        derived_(derived) {}

  void expand(StateView state, Transitions& out) override {
    expand_base(state, given_);
    restate(state, given_.largest_move(), out);
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    batch_.capacity = out.capacity;
    batch_.threads = out.threads;
    expand_base(states, batch_, enough);
    auto hint = batch_.hints.begin();
    for (std::size_t k = 0; k < batch_.size(); ++k) {
      given_.clear();
      batch_.copy_answer(k, given_);
      const Batch::Index first = batch_.first_arc(batch_.first_row(k));
      for (; hint != batch_.hints.end() && hint->first < first + given_.successor_count(); ++hint)
        given_.set_hint(hint->first - first, hint->second);
      own_.clear();
      restate(states[k], batch_.largest_move, own_);
      out.append(own_, 0);
    }
  }

  ModelTraits traits() const override {
    ModelTraits own = ModelView::traits();
    own.derived = derived_;
    return own;
  }

  std::optional<Point> state_coordinates(StateView state) const override {
    if (!derived_.contains({Promise::Kind::marginals})) return ModelView::state_coordinates(state);
    return source_.point_of(state);
  }

  std::optional<Interval> any_policy_bounds(StateView state) override {
    return keeps_hints_ ? ModelView::any_policy_bounds(state) : std::nullopt;
  }
  void list_likes(StateView state, const AddLike& add) override {
    if (keeps_hints_) ModelView::list_likes(state, add);
  }

 private:
  /// `moved` is how far the model may have moved a cost into its range.
  void restate(StateView state, double moved, Transitions& out) {
    point_.clear();
    source_.read(state, point_);
    if (invariant_.at(point_)[0] == 0)
      throw NoProof{"state " + quoted_state(*this, state) + " lies outside the invariant"};
    const std::span rows = stepper_.at(point_);
    const bool has_controls =
        rows.empty() || rows.back().option + 1 < traced_->process.options.size();
    if (given_.controls().size() != (has_controls ? rows.size() : 0) || rows.empty()) refuse(state);

    successors_.clear();
    for (std::size_t arc = 0; arc < given_.successor_count(); ++arc)
      source_.read(given_.state(arc), successors_);
    for (std::size_t u = 0; u < given_.controls().size(); ++u) {
      const Transitions::Control& control = given_.controls()[u];
      const auto row = std::ranges::find(rows, options_.of(control.id), &Stepper::Row::option);
      if (row == rows.end()) refuse(state);
      const double cost = as_cost(row->cost, problem().sense);
      if (!(std::abs(cost - control.cost) <= row->doubt + moved)) refuse(state);
      out.add_control(control.id, cost);
      out.move_cost(u, std::clamp(cost, problem().cost_range.lower, problem().cost_range.upper));
      out.set_cost_error(std::min(given_.cost_error(u).value_or(0), problem().cost_error));
      if (!add_arcs(*row, u, out)) refuse(state);
    }
  }

  /// Returns whether they are those that the model has given.
  bool add_arcs(const Stepper::Row& row, std::size_t u, Transitions& out) {
    const Transitions::Control& control = given_.controls()[u];
    if (given_.rests(u)) {
      out.add_successor(given_.probability(control.begin), given_.state(control.begin));
      out.set_resting();
      return row.arcs.empty();
    }
    const std::size_t width = point_.size();
    given_arcs_.clear();
    for (std::size_t arc = control.begin; arc < control.end; ++arc)
      given_arcs_.push_back(
          {given_.probability(arc), std::span(successors_).subspan(arc * width, width)});
    arcs_.assign(row.arcs.begin(), row.arcs.end());
    merge(given_arcs_);
    merge(arcs_);
    if (!are_alike(arcs_, given_arcs_)) return false;
    auto twin = given_arcs_.begin();
    for (const auto& [chance, next] : arcs_) {
      while (twin != given_arcs_.end() && std::ranges::lexicographical_compare(twin->next, next))
        ++twin;
      if (twin == given_arcs_.end() || !std::ranges::equal(twin->next, next)) {
        out.add_successor(chance, source_.key(next));  // The model has rounded its chance to 0.
        continue;
      }
      const std::size_t arc =
          static_cast<std::size_t>(twin->next.data() - successors_.data()) / width;
      out.add_successor(chance, given_.state(arc));
      if (const Hint* hint = given_.hint(arc); hint != nullptr && keeps_hints_)
        out.set_hint(out.successor_count() - 1, *hint);
    }
    return true;
  }

  [[noreturn]] void refuse(StateView state) const {
    throw traced_->source.differs("the model", quoted_state(*this, state));
  }

  std::shared_ptr<const TracedModel> traced_;
  FormulaSource& source_ = traced_->source;
  bool keeps_hints_ = !source_.is_required();
  Evaluator invariant_;
  Promises derived_;
  Stepper stepper_{traced_->process};
  OptionNumbers options_{*traced_};
  // Of one call.
  Batch batch_;
  Transitions given_;
  Transitions own_;
  Point point_;
  Point successors_;
  std::vector<Stepper::Arc> given_arcs_;
  std::vector<Stepper::Arc> arcs_;
};

}  // namespace

std::size_t OptionNumbers::of(ControlId control) {
  if (const auto known = known_.find(control); known != known_.end()) return known->second;
  const std::string name = traced_.model.control_name(control);
  const std::span options(traced_.process.options.begin(), traced_.process.options.end() - 1);
  const auto option = std::ranges::find(options, name, &Process::Option::name);
  if (option == options.end())
    throw NoProof{"the model has the control " + quoted_control(traced_.model, name) +
                  ", which its formula lacks"};
  return known_[control] = static_cast<std::size_t>(option - options.begin());
}

std::unique_ptr<Model> formula_view(std::shared_ptr<const TracedModel> traced, Problem problem,
                                    Term invariant, Promises derived) {
  return std::make_unique<FormulaView>(std::move(traced), std::move(problem), invariant, derived);
}

}  // namespace localmdp
