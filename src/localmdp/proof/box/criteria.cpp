// What the changes of one pass prove, under each criterion.
#include <cmath>
#include <stdexcept>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/proof/box/box_bounds.hpp"

namespace localmdp {
namespace {

/// The bounds hold for every α that is so near the given one.
constexpr Pair kAroundAlpha{1 - 0x1p-47, 1 + 0x1p-47};

/// MacQueen's: each later backup changes a value by α times a mean of the changes before.
class DiscountedBox final : public BoxBounds {
 public:
  DiscountedBox(dense::Sweeper sweeper, const Problem& problem, std::vector<Start> starts)
      : BoxBounds(std::move(sweeper), problem, std::move(starts)) {}

 private:
  Pair offset_after(Pair changes, double step) override {
    const Pair alpha = problem_.alpha * kAroundAlpha;
    const Pair times = alpha / (1 - alpha) + (1 - step);
    const Pair lower = times * changes[kLower];
    const Pair upper = times * changes[kUpper];
    return across(Pair{std::min(lower[0], lower[1]), std::max(upper[0], upper[1])},
                  {-2 * margin(), 2 * margin()});
  }
};

/// Odoni's: the values are a bias, and every gain lies among their changes.
class AverageBox final : public BoxBounds {
 public:
  AverageBox(dense::Sweeper sweeper, const Problem& problem, std::vector<Start> starts)
      : BoxBounds(std::move(sweeper), problem, std::move(starts)) {}

  bool differs_by_state() const override { return false; }

 private:
  Pair offset_after(Pair changes, double /*step*/) override { return changes; }
};

/// Each test goes back one step, and only its margins add up.
class HorizonBox final : public BoxBounds {
 public:
  HorizonBox(dense::Sweeper sweeper, const Problem& problem, std::vector<Start> starts,
             std::optional<Term> terminal_cost)
      : BoxBounds(std::move(sweeper), problem, std::move(starts)),
        steps_left_(step_limit(problem)) {
    const dense::Stage& stage = sweeper_.space().stages()[0];
    Formula& formula = stage.fails.formula();
    const Term last = terminal_cost
                          ? select(stage.fails, none(), only_if(stage.has_controls, *terminal_cost))
                          : formula.constant(0);
    sweeper_.assign(sweeper_.reached().stages[0].states, last);
    sweeper_.assign(sweeper_.reached().rim, last);
  }

  std::size_t tests_due() const override { return steps_left_; }
  dense::Sweeper* for_guessing() override { return nullptr; }

 private:
  Term none() const { return sweeper_.space().stages()[0].fails.formula().node(Op::undefined, {}); }
  bool allows_gaps() const override { return true; }

  // The rim is not backed up, so it has a value at the last step only.
  Pair offset_after(Pair /*changes*/, double step) override {
    if (step != 1 || steps_left_ == 0)
      throw std::logic_error("a horizon takes one whole step at a time");
    if (steps_left_-- == step_limit(problem_)) sweeper_.assign(sweeper_.reached().rim, none());
    error_ = (error_ + margin()) * (1 + 0x1p-46);
    return error_ * kOutward;
  }

  std::size_t steps_left_;
  double error_ = 0;
};

}  // namespace

bool has_box_proof(const Problem& problem) {
  return !problem.rates && !uses_only_sign_of_costs(problem);
}

std::unique_ptr<BoxBounds> box_bounds(dense::Space& space, const dense::Reached& reached,
                                      std::vector<dense::Costs> costs,
                                      std::optional<Term> terminal_cost, const Problem& problem,
                                      std::vector<BoxBounds::Start> starts,
                                      dense::Workers workers) {
  dense::Sweeper sweeper(space, reached, std::move(costs),
                         has_discount(problem) ? problem.alpha : 1, std::move(workers));
  if (!is_stationary(problem))
    return std::make_unique<HorizonBox>(std::move(sweeper), problem, std::move(starts),
                                        terminal_cost);
  if (has_discount(problem))
    return std::make_unique<DiscountedBox>(std::move(sweeper), problem, std::move(starts));
  return std::make_unique<AverageBox>(std::move(sweeper), problem, std::move(starts));
}

}  // namespace localmdp
