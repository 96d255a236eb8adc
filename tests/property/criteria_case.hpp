#pragma once

#include <functional>
#include <memory>

#include "harness/small_model.hpp"

namespace localmdp::test {

/// A random model that is rich in cycles and closed classes, under the average, under rates, or
/// without a cost range. It is a class, a CSV file or a program, and its promises are true.
class CriteriaCase {
 public:
  /// By state, the chance of each control. An empty one leaves the choice to be made.
  using Lots = std::vector<std::vector<double>>;

  explicit CriteriaCase(std::uint64_t seed);

  Model& model() { return *model_; }
  bool is_average() const { return problem_.criterion == CriterionKind::average; }
  std::size_t number_of(StateView state) { return std::stoul(model().state_name(state)); }
  const Choices& choices() const { return choices_; }

  /// By state: the best value that `lots` leaves open, or the worst. For the average, it tries
  /// every policy.
  std::vector<Exact> values(const Lots& lots = {}, bool worst = false) const;
  Exact at_start(const std::vector<Exact>& by_state) const;
  void spread_start();

  /// With `open`, some states are left to any control.
  Lots random_lots(bool open);
  /// Under the average, it may be `stable`.
  Policy policy_of(const Lots& lots);
  /// Nothing but this control at this state.
  Lots only(std::size_t state, const std::string& control, Lots lots = {}) const;

  /// A shell command for --model-command.
  std::string as_program() const;

  Random random;
  /// Whether its numbers are so far apart that doubles may not deliver a gap.
  const bool is_stiff;

 private:
  class Listed;

  struct WayBack {
    std::vector<std::size_t> core;
    std::vector<double> lyapunov;  ///< By state.
  };

  WayBack way_back(const Lots& lots);
  std::vector<StateKey> keys_of(const std::vector<std::size_t>& states);
  void draw_cores();
  void draw_choices();
  void draw_promises();
  ExactModel uniformised(const Lots& lots, const Exact& discount) const;
  std::string as_csv() const;

  Problem problem_;
  Choices choices_;
  std::vector<std::vector<std::pair<int, Interval>>> likes_;
  std::vector<std::pair<double, std::size_t>> starts_{{1, 0}};
  std::vector<std::size_t> core_;
  std::vector<double> lyapunov_;
  std::optional<double> floor_;
  std::unique_ptr<Model> model_;
};

/// Calls `check` for each such model, tuned at random.
void for_all_criteria(const std::function<void(CriteriaCase&, Options)>& check);

}  // namespace localmdp::test
