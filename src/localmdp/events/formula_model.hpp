#pragma once

#include "localmdp/events/event_model.hpp"
#include "localmdp/events/formula_outcomes.hpp"

namespace localmdp {

/// The event model whose functions are a formula. Its errors are not for users, who get those of
/// their own code.
class FormulaModel final : public EventModel {
 public:
  /// It takes the objective and the cost range of the problem. The formula must outlive it.
  FormulaModel(const Draws& draws, const Problem& problem);

  const FormulaOutcomes& outcomes(std::size_t stage) const { return outcomes_[stage]; }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override;
  StateKey parse_state(std::string_view name) override;

 private:
  Outcomes outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                       std::size_t first_control, std::size_t end_control) override;
  std::string event_name(std::size_t /*stage*/, std::size_t event) const override {
    return std::to_string(event);
  }

  std::vector<FormulaOutcomes> outcomes_;
  Threads threads_;
};

}  // namespace localmdp
