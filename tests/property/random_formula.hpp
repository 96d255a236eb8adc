#pragma once

#include "harness/exact_model.hpp"
#include "localmdp/events/event_model.hpp"
#include "localmdp/formula/draws.hpp"
#include "localmdp/formula/evaluator.hpp"

namespace localmdp::test {

/// A model of one to three stages whose terms are drawn at random. Some coordinates are moved by
/// the events, some are passed along, and some only cost. Its code is the Evaluator, which shares
/// nothing with the passes over a box.
class RandomFormula final : public EventModel {
 public:
  /// No coordinate takes more than `most_values` values.
  RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values);

  /// The states that can be reached, with the start first. Its alpha is left to the caller.
  ExactModel exact();
  /// By the number of a state in that.
  const std::vector<Point>& points() const { return points_; }
  /// The names of each one's controls.
  const std::vector<std::vector<std::string>>& names() const { return names_; }

  StateKey parse_state(std::string_view name) override;

 private:
  RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values,
                std::unique_ptr<Formula> formula);
  RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values,
                std::unique_ptr<Formula>& formula, const Draws& draws);

  Outcomes outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                       std::size_t first_control, std::size_t end_control) override;
  std::string event_name(std::size_t /*stage*/, std::size_t event) const override {
    return std::to_string(event);
  }
  /// For each control and event: whether it is allowed, the chance, the cost and the next state.
  std::vector<double> numbers_at(std::size_t stage, const Point& point);
  bool follow(std::size_t stage, const Point& point, std::size_t control, const Exact& chance,
              ExactModel::Choice& choice);

  std::unique_ptr<Formula> formula_;
  Draws draws_;
  std::vector<Evaluator> evaluators_;
  std::vector<Point> points_;
  std::map<Point, int> numbers_;
  std::vector<std::vector<std::string>> names_;
};

}  // namespace localmdp::test
