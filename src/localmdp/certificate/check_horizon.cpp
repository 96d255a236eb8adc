// The check under a horizon. docs/explanations/horizon.md has the proof.
//
// From the last step to the first, each listed lower bound must satisfy
//     L_t(i) ≤ g(i, u) + α Σ p_ij(u) L_(t+1)(j)
// for each control that counts. A state that a step does not list has what the promises say of the
// steps that are left. The upper bound is the same for the negated costs.
#include <algorithm>

#include "localmdp/certificate/review.hpp"
#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// The bounds of one step.
class StepBounds {
 public:
  StepBounds(const Review& review, Side side)
      : review_(review),
        side_(side),
        promised_(review.promised(side)),
        likes_(promised_.size()),
        values_(promised_.size()),
        known_at_(promised_.size()),
        listed_at_(promised_.size()) {
    if (review.proof.cost_growth) sizes_ = review.sizes(*review.proof.cost_growth);
    for (const Proof::Like& like : review.proof.trusted_likes)
      likes_[review.survey.index_of(like.state)].emplace_back(review.survey.index_of(like.anchor),
                                                              side.of(like.difference));
  }

  /// Goes to the step before, at which nothing is listed yet.
  void add_step() {
    const Problem& problem = review_.problem;
    const Exact alpha = problem.alpha == 1 ? Exact(1) : most_for(problem.alpha);
    const auto above = [](const Exact& value) { return -double_below(-value); };
    const double cost =
        std::min({0.0, side_.of(review_.proof.cost_range), side_.of(problem.cost_range)});
    by_range_ = std::isinf(cost + by_range_)
                    ? -kInfinity
                    : double_below(least_for(cost) - problem.cost_error + alpha * by_range_);
    if (const auto& growth = review_.proof.cost_growth;
        growth && std::isfinite(per_size_ + beside_)) {
      beside_ = above(problem.cost_error +
                      alpha * (per_size_ * most_for(growth->plus) * (1 + kGrowthSlack) + beside_));
      per_size_ = above(1 + alpha * most_for(growth->times) * (1 + kGrowthSlack) * per_size_);
    }
    ++left_;
  }

  double outside() const { return std::max(by_range_, side_.of(review_.proof.value_range)); }

  double promised(std::size_t i) const {
    const double value = std::max(outside(), promised_[i]);
    if (i >= sizes_.size() || !std::isfinite(per_size_ + beside_)) return value;
    const std::optional<Exact>& size = sizes_[i];
    return size ? std::max(value, double_below(-(per_size_ * *size + beside_))) : value;
  }

  /// Returns false if the state is listed already.
  bool list(std::size_t i, double value) {
    values_[i] = value;
    known_at_[i] = left_;
    return std::exchange(listed_at_[i], left_) != left_;
  }

  double at(std::size_t i) {
    if (left_ == 0) return 0;
    if (std::exchange(known_at_[i], left_) == left_) return values_[i];
    double value = promised(i);
    for (const auto& [anchor, difference] : likes_[i]) {
      if (listed_at_[anchor] == left_)
        value = std::max(value, least_sum(values_[anchor], difference));
    }
    return values_[i] = value;
  }

 private:
  const Review& review_;
  Side side_;
  std::size_t left_ = 0;  // Unrolling.
  double by_range_ = 0;
  double per_size_ = 0;  // The sum of all later G is at most this times the first, plus the next.
  double beside_ = 0;
  std::vector<double> promised_;  // By state, as are the rest.
  std::vector<std::optional<Exact>> sizes_;
  std::vector<std::vector<std::pair<std::size_t, double>>> likes_;
  std::vector<double> values_;
  std::vector<std::size_t> known_at_;
  std::vector<std::size_t> listed_at_;
};

class HorizonCheck {
 public:
  HorizonCheck(const Review& review, Side side)
      : review_(review),
        proof_(review.proof),
        states_(review.survey.states()),
        side_(side),
        next_(review, side),
        indices_(proof_.members.size()) {
    for (const auto& [name, member] : proof_.members)
      indices_[member.position] = review.survey.index_of(name);
  }

  double run() {
    auto listed = proof_.steps.begin();
    const std::size_t steps = paid_steps(review_.problem);
    require(proof_.steps.empty() || listed->number < steps, "it lists a step beyond the horizon");
    // The promises for one step more tell which rows need no inequality.
    StepBounds own = next_;
    for (std::size_t step = steps; step-- > 0;) {
      review_.heed_stop();
      own.add_step();
      const bool has_rows = listed != proof_.steps.end() && listed->number == step;
      const std::span rows =
          has_rows ? std::span((listed++)->rows) : std::span<const Proof::Step::Row>();
      check(step, rows, own);
      next_.add_step();
      for (const Proof::Step::Row& row : rows) {
        require(next_.list(indices_[row.member], side_.of(row.bounds)),
                "step {}: state {} is listed twice", step,
                review_.survey.quoted(indices_[row.member]));
      }
    }
    require(side_.of(proof_.outside) <= next_.outside(),
            "the outside bounds do not follow from the cost range");
    return review_.at_start([&](std::size_t i) { return next_.at(i); });
  }

 private:
  void check(std::size_t step, std::span<const Proof::Step::Row> rows, const StepBounds& own) {
    Choices choices(review_.model);
    std::vector<Selection> listed;
    for (const Proof::Step::Row& row : rows) {
      const Survey::State& state = states_[indices_[row.member]];
      try {
        Selection shares = check_row(step, state, row, own.promised(indices_[row.member]));
        if (shares.empty() || review_.survey.policy() == nullptr || !side_.is_optimistic) continue;
        choices.add_state(state.key);
        for (const Survey::Control& control : state.controls) choices.offer(control.id);
        listed.push_back(std::move(shares));
      } catch (const Refusal& refusal) {
        throw Refusal{fmt::format("step {}: state {}: {}", step, review_.survey.quoted(state),
                                  refusal.reason)};
      }
    }
    if (!listed.empty()) review_.survey.policy()->at_step(step).select(choices);
    for (std::size_t k = 0; k < listed.size(); ++k) {
      require(std::ranges::equal(choices.taken(k), listed[k]) || choices.controls(k).size() == 1,
              "step {}: state {}: the listed control is not the policy's", step,
              QuotedState{&review_.model, choices.state(k)});
    }
  }

  /// Returns the listed controls.
  Selection check_row(std::size_t step, const Survey::State& state, const Proof::Step::Row& row,
                      double outside) {
    const double value = side_.of(row.bounds);
    if (state.controls.empty() || step == review_.problem.horizon) {
      require(value <= outside || value <= least_for(side_.of(state.terminal_cost)),
              "its value is {}", state.terminal_cost);
      return {};
    }
    const bool is_fixed = proof_.claim.kind == Claim::Kind::control && step == 0 &&
                          state.key == review_.problem.start;
    ids_.clear();
    for (const Survey::Control& control : state.controls) ids_.push_back(control.id);
    Selection shares =
        listed_shares(review_.model, proof_.claim, ids_, proof_.mixes[row.mix], is_fixed);
    if (value <= outside) return shares;
    const bool is_restricted = is_fixed || proof_.claim.kind == Claim::Kind::policy;
    if (!shares.empty() && (is_restricted || !side_.is_optimistic)) {
      check_controls(state, shares, value);
      return shares;
    }
    for (std::size_t u = 0; u < state.controls.size(); ++u) {
      if (!holds_by_far(state.controls[u], value)) check_controls(state, {{u, 1}}, value);
    }
    return shares;
  }

  /// Most controls are far from binding, which doubles can show: their error is below this margin.
  bool holds_by_far(const Survey::Control& control, double value) {
    double sum = 0;
    double size = 0;
    double total = 0;
    for (const Survey::Arc& arc : control.arcs) {
      const double next = next_.at(arc.target);
      sum += arc.probability * next;
      size += std::max(arc.probability, 1e-100) * std::abs(next);
      total += arc.probability;
    }
    const double margin = 0x1p-44 * static_cast<double>(control.arcs.size() + 4) *
                          (2 * size + std::abs(control.cost));
    return value < side_.of(control.cost) + review_.problem.alpha * sum / total - margin -
                       2 * control.cost_error - 1e-100;
  }

  void check_controls(const Survey::State& state, const Selection& shares, double value) {
    const double alpha = review_.problem.alpha;
    Weighted mix;
    for (const auto& [position, chance] : shares) {
      Weighted after;
      for (const Survey::Arc& arc : state.controls[position].arcs) {
        const double next = next_.at(arc.target);
        if (std::isinf(next))
          throw Refusal{fmt::format("its successor {} has no finite bounds",
                                    review_.survey.quoted(arc.target))};
        after.add(arc.probability, with_less(next) * alpha - std::abs(next) * coarseness(alpha));
      }
      mix.add(chance, side_.least_cost(state.controls[position]) + after.sum / after.total);
    }
    if (value * mix.total <= mix.sum) return;
    throw Refusal{fmt::format(
        "control {}: the {} value {} is {} g + alpha * sum(p * {}) = {}",
        quote(shares.size() > 1
                  ? "(mix)"
                  : review_.model.control_name(state.controls[shares.front().position].id)),
        side_.name(), side_.of(value), side_.is_lower ? "above" : "below", side_.name(),
        side_.of(Exact(mix.sum / mix.total).convert_to<double>()))};
  }

  const Review& review_;
  const Proof& proof_;
  const std::deque<Survey::State>& states_;
  Side side_;
  StepBounds next_;
  std::vector<std::size_t> indices_;  // By a member's position: its state.
  std::vector<ControlId> ids_;
};

}  // namespace

double check_horizon(const Review& review, Side side) { return HorizonCheck(review, side).run(); }

}  // namespace localmdp
